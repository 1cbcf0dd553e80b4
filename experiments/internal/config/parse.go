package config

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"dashemu/internal/text"
)

// A Problem is one mistake in a file.
type Problem struct {
	At      Position
	Key     string
	Message string
}

func (p Problem) String() string {
	if p.Key == "" {
		return fmt.Sprintf("%v: %s", p.At, p.Message)
	}
	return fmt.Sprintf("%v: %s: %s", p.At, p.Key, p.Message)
}

const maxDepth = 32

type parser struct {
	unstable.Parser
	file     string
	lineEnds []int
	problems []Problem
}

// Parse reads a TOML file. It goes on past a duplicate key, but the tree is nil
// after an error of syntax.
func Parse(file string, data []byte) (*Node, []Problem) {
	p := &parser{file: file}
	for i, c := range data {
		if c == '\n' {
			p.lineEnds = append(p.lineEnds, i)
		}
	}
	if !utf8.Valid(data) {
		at := Position{file, text.LineAt(data, bytes.IndexRune(data, utf8.RuneError))}
		return nil, []Problem{{At: at, Message: "TOML must be UTF-8; save the file as that"}}
	}
	p.Reset(data)
	root := NewTable(Position{file, 1})
	table, prefix := root, []string(nil)
	for p.NextExpression() {
		switch e := p.Expression(); e.Kind {
		case unstable.KeyValue:
			p.keyValue(table, prefix, e)
		case unstable.Table, unstable.ArrayTable:
			table, prefix = p.header(root, e)
		}
	}
	// The library's decoder knows the rules on reopening tables and on numbers.
	var decoded map[string]any
	err := toml.Unmarshal(data, &decoded)
	if syntax := p.Error(); syntax != nil {
		return nil, append(p.problems, p.syntaxProblem(data, syntax))
	}
	if decodeErr, ok := errors.AsType[*toml.DecodeError](err); ok && len(p.problems) == 0 {
		line, _ := decodeErr.Position()
		p.fail(Position{file, line}, nil, strings.TrimPrefix(err.Error(), "toml: "))
	} else if err != nil && len(p.problems) == 0 {
		p.fail(root.At, nil, strings.TrimPrefix(err.Error(), "toml: "))
	}
	return root, p.problems
}

var unquoted = regexp.MustCompile(`^\s*([\w.-]+)\s*=\s*([\w.*][^"'#\[\]{}=]*?)\s*(#.*)?$`)

func (p *parser) syntaxProblem(data []byte, err error) Problem {
	problem := Problem{At: Position{p.file, len(p.lineEnds) + 1}, Message: "not valid TOML: " + err.Error()}
	if parseErr, ok := errors.AsType[*unstable.ParserError](err); ok && len(parseErr.Highlight) > 0 {
		problem.At = p.position(p.Range(parseErr.Highlight))
	}
	line := strings.Split(string(data), "\n")[problem.At.Line-1]
	switch m := unquoted.FindStringSubmatch(line); {
	case m != nil:
		problem.Key, problem.Message = m[1], fmt.Sprintf("not valid TOML: names and quantities need quotes, as in %q", m[2])
	case strings.Contains(line, "\u00a0"):
		problem.Message += "; the line has a no-break space where TOML needs a plain one"
	case strings.ContainsAny(line, "“”‘’"):
		problem.Message += `; the line has curly quotes where TOML needs "`
	case strings.Contains(line, `\`):
		problem.Message += `; write a path with / or between 'single quotes'`
	}
	return problem
}

func (p *parser) position(r unstable.Range) Position {
	return Position{p.file, 1 + sort.SearchInts(p.lineEnds, int(r.Offset))}
}

func (p *parser) fail(at Position, path []string, message string) {
	p.problems = append(p.problems, Problem{at, strings.Join(path, "."), message})
}

func (p *parser) key(e *unstable.Node) (path []string, at Position) {
	for parts := e.Key(); parts.Next(); {
		path, at = append(path, string(parts.Node().Data)), p.position(parts.Node().Raw)
	}
	if len(path) > maxDepth {
		p.fail(at, nil, "the key is nested too deeply")
		path = path[:maxDepth]
	}
	return path, at
}

// descend finds or makes the table at a path. After a mistake it returns a
// table of its own, so that reading can go on.
func (p *parser) descend(table *Node, prefix, path []string, at Position) *Node {
	for i, key := range path {
		next := table.Get(key)
		if next == nil {
			next = NewTable(at)
			table.Set(key, next)
		} else if next.Is(Array) && len(next.Items) > 0 {
			next = next.Items[len(next.Items)-1]
		}
		if !next.Is(Table) {
			p.duplicateKey(at, join(prefix, path[:i+1]), next)
			return NewTable(at)
		}
		table = next
	}
	return table
}

func join(a, b []string) []string { return append(a[:len(a):len(a)], b...) }

func (p *parser) duplicateKey(at Position, path []string, first *Node) {
	p.fail(at, path, fmt.Sprintf("given twice; the first is on line %d", first.At.Line))
}

func (p *parser) header(root *Node, e *unstable.Node) (*Node, []string) {
	path, at := p.key(e)
	parent, last := p.descend(root, nil, path[:len(path)-1], at), path[len(path)-1]
	existing, table := parent.Get(last), NewTable(at)
	table.Text = headed
	switch {
	case existing == nil && e.Kind == unstable.Table:
		parent.Set(last, table)
	case existing == nil:
		parent.Set(last, &Node{Kind: Array, At: at, Items: []*Node{table}})
	case existing.Is(Array) && e.Kind == unstable.ArrayTable:
		existing.Items = append(existing.Items, table)
	case existing.Is(Table) && e.Kind == unstable.Table:
		if existing.Text == headed {
			p.duplicateKey(at, path, existing)
		}
		existing.Text, table = headed, existing
	default:
		p.duplicateKey(at, path, existing)
	}
	return table, path
}

// headed marks a table that has had its own [header].
const headed = "[]"

func (p *parser) keyValue(table *Node, prefix []string, e *unstable.Node) {
	path, at := p.key(e)
	parent, last := p.descend(table, prefix, path[:len(path)-1], at), path[len(path)-1]
	path = join(prefix, path)
	if existing := parent.Get(last); existing != nil {
		p.duplicateKey(at, path, existing)
		return
	}
	parent.Set(last, p.value(e.Value(), path, at, len(path)))
}

func (p *parser) value(v *unstable.Node, path []string, at Position, depth int) *Node {
	if v.Raw.Length > 0 {
		at = p.position(v.Raw)
	}
	n := &Node{Kind: Date, At: at, Text: string(v.Data)}
	if depth > maxDepth {
		p.fail(at, nil, "the value is nested too deeply")
		return n
	}
	switch v.Kind {
	case unstable.String:
		n.Kind = String
	case unstable.Bool:
		n.Kind = Bool
	case unstable.Integer:
		n.Kind = Integer
		n.Int, _ = strconv.ParseInt(n.Text, 0, 64) // the decoder reports overflow
		n.Number = float64(n.Int)
	case unstable.Float:
		n.Kind = Float
		var err error
		if n.Number, err = strconv.ParseFloat(strings.ReplaceAll(n.Text, "_", ""), 64); err != nil {
			n.Number = math.NaN()
		}
	case unstable.Array:
		n.Kind, n.Text = Array, ""
		for items := v.Children(); items.Next(); {
			n.Items = append(n.Items, p.value(items.Node(), path, at, depth+1))
		}
	case unstable.InlineTable:
		n = NewTable(at)
		for fields := v.Children(); fields.Next(); {
			p.keyValue(n, path, fields.Node())
		}
	}
	return n
}

// ParseValue reads one TOML value, and returns nil if the text is not one.
func ParseValue(text string, at Position) *Node {
	root, problems := Parse(at.File, []byte("v = "+text))
	if len(problems) > 0 || len(root.Keys) != 1 {
		return nil
	}
	return root.Get("v").movedTo(at)
}

func (n *Node) movedTo(at Position) *Node {
	n.At = at
	for _, key := range n.Keys {
		n.fields[key].movedTo(at)
	}
	for _, item := range n.Items {
		item.movedTo(at)
	}
	return n
}
