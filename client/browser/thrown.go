package browser

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dop251/goja"
)

const (
	mostFrames     = 10
	longestMessage = 1000 // bytes
)

// A SettingError is a setting that the player does not know, or cannot take.
type SettingError string

func (e SettingError) Error() string { return string(e) }

// An uncaught error is one that a script made, and that does not suggest a gap in the stand-in.
type uncaught string

func (e uncaught) Error() string { return string(e) }

// describe words a value that a script threw, with the stack at which it was made.
func describe(thrown goja.Value) error {
	var frames []string
	if object, ok := thrown.(*goja.Object); ok {
		for line := range strings.Lines(property(object, "stack")) {
			if frame, ok := strings.CutPrefix(strings.TrimSpace(line), "at "); ok {
				frames = append(frames, withoutCounter(frame))
			}
		}
	}
	return asError(thrown, formatFrames(frames))
}

func asError(thrown goja.Value, stack string) error {
	if object, ok := thrown.(*goja.Object); ok && property(object, "name") == "SettingError" {
		return SettingError(property(object, "message"))
	}
	if object, ok := thrown.(*goja.Object); ok && stack != "" && property(object, "name") != "ReferenceError" {
		return uncaught(message(thrown) + stack)
	}
	return errors.New(message(thrown) + stack)
}

// withoutCounter drops the interpreter's program counter from a frame such as "f (a.js:1:2(30))".
func withoutCounter(frame string) string {
	open := strings.LastIndexByte(frame, '(')
	if open <= 0 || frame[open-1] == ' ' {
		return frame
	}
	_, rest, _ := strings.Cut(frame[open:], ")")
	return frame[:open] + rest
}

// message and property run the script's own toString and getters, which may throw in turn.
func message(thrown goja.Value) (text string) {
	defer func() {
		if recover() != nil {
			text = "the script threw a value that has no text"
		}
	}()
	text = thrown.String()
	if len(text) > longestMessage {
		text = strings.ToValidUTF8(text[:longestMessage], "") + "…"
	}
	return text
}

func property(object *goja.Object, name string) (text string) {
	defer func() { _ = recover() }()
	if value := object.Get(name); value != nil {
		return value.String()
	}
	return ""
}

func formatStack(stack []goja.StackFrame) string {
	var frames []string
	for _, f := range stack {
		if at := f.Position(); at.Line > 0 {
			frames = append(frames, fmt.Sprintf("%s (%s:%d:%d)", f.FuncName(), at.Filename, at.Line, at.Column))
		}
	}
	return formatFrames(frames)
}

// formatFrames leaves out those of the interpreter and the stand-in.
func formatFrames(frames []string) string {
	frames = slices.DeleteFunc(frames, func(frame string) bool {
		return strings.HasSuffix(frame, "native)") || frame == "native" || strings.Contains(frame, standInPrefix)
	})
	var b strings.Builder
	for _, frame := range frames[:min(len(frames), mostFrames)] {
		b.WriteString("\n    at " + frame)
	}
	return b.String()
}
