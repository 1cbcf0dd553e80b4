package config

import (
	"fmt"
	"regexp"
	"strings"
)

// String writes the value as inline TOML.
func (n *Node) String() string {
	var parts []string
	switch n.Kind {
	case String:
		return quote(n.Text)
	case Array:
		for _, item := range n.Items {
			parts = append(parts, item.String())
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case Table:
		for _, key := range n.Keys {
			parts = append(parts, keyText(key)+" = "+n.fields[key].String())
		}
		if len(parts) == 0 {
			return "{}"
		}
		return "{ " + strings.Join(parts, ", ") + " }"
	}
	return n.Text
}

// File writes a table as a TOML file.
func (n *Node) File() []byte {
	var out strings.Builder
	n.section(&out, "")
	return []byte(out.String())
}

func (n *Node) section(out *strings.Builder, prefix string) {
	var later []string
	for _, key := range n.Keys {
		if value := n.fields[key]; prefix == "" && value.Is(Table) || value.listsTables() && prefix != "sweep." {
			later = append(later, key)
		} else {
			fmt.Fprintf(out, "%s = %v\n", keyText(key), value)
		}
	}
	for _, key := range later {
		value, path := n.fields[key], prefix+keyText(key)
		if value.Is(Table) {
			fmt.Fprintf(out, "\n[%s]\n", path)
			value.section(out, path+".")
		}
		for _, item := range value.Items {
			fmt.Fprintf(out, "\n[[%s]]\n", path)
			item.section(out, path+".")
		}
	}
}

func (n *Node) listsTables() bool {
	for _, item := range n.Items {
		if !item.Is(Table) {
			return false
		}
	}
	return len(n.Items) > 0
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

func keyText(key string) string {
	if bareKey.MatchString(key) {
		return key
	}
	return quote(key)
}

func quote(s string) string {
	var out strings.Builder
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case r < ' ' || r == 0x7f:
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	return `"` + out.String() + `"`
}
