package external

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"dashemu/internal/text"
)

type child struct {
	command  *exec.Cmd
	stdin    io.WriteCloser
	stdout   io.ReadCloser
	answers  *bufio.Reader
	stderr   tail
	queued   []byte
	watchdog *time.Timer
	late     atomic.Bool
	stopping sync.Once
}

// tail keeps the last of what is written to it.
type tail struct{ last []byte }

func (t *tail) Write(p []byte) (int, error) {
	const kept = 2000
	t.last = append(t.last, p...)
	t.last = t.last[max(0, len(t.last)-kept):]
	return len(p), nil
}

func start(c *Command) (*child, error) {
	ch := &child{command: exec.Command(c.Arguments[0], c.Arguments[1:]...)}
	ch.command.Dir, ch.command.Stderr, ch.command.WaitDelay = c.Dir, &ch.stderr, 200*time.Millisecond
	isolate(ch.command)
	var errIn, errOut error
	ch.stdin, errIn = ch.command.StdinPipe()
	ch.stdout, errOut = ch.command.StdoutPipe()
	if err := errors.Join(errIn, errOut, ch.command.Start()); err != nil {
		return nil, err
	}
	ch.answers = bufio.NewReaderSize(ch.stdout, 1<<16)
	ch.watchdog = time.AfterFunc(time.Hour, func() { ch.late.Store(true); ch.stop() })
	ch.watchdog.Stop()
	return ch, nil
}

func (c *child) ask(question []byte, timeout time.Duration) ([]byte, error) {
	c.watchdog.Reset(timeout)
	defer c.watchdog.Stop()
	c.queued = append(append(c.queued, question...), '\n')
	_, _ = c.stdin.Write(c.queued) // if it has gone, reading says so
	c.queued = c.queued[:0]
	line, err := c.answers.ReadSlice('\n')
	switch {
	case c.late.Load():
		return nil, fmt.Errorf("it gave no answer in %v; does it flush its output after each line?", timeout)
	case errors.Is(err, bufio.ErrBufferFull):
		return nil, errors.New("it answered with a line of over 64 kB")
	case err != nil:
		c.stop()
		return nil, fmt.Errorf("it ended without an answer (%v)", c.command.ProcessState)
	case c.answers.Buffered() > 0:
		return nil, fmt.Errorf("it answered with more than one line, the first being %.200q; print anything else on standard error", line)
	}
	return bytes.TrimSpace(line), nil
}

// stop closes the child's input, gives it a moment to end, and then kills it
// and whatever it started.
func (c *child) stop() {
	c.stopping.Do(func() {
		_ = c.stdin.Close()
		impatient := time.AfterFunc(200*time.Millisecond, func() { kill(c.command) })
		_ = c.command.Wait()
		impatient.Stop()
		kill(c.command)
	})
}

func (c *child) failure(cause error, question []byte) error {
	c.stop()
	report := fmt.Sprintf("%v\nthe message was: %s", cause, question)
	if output := strings.TrimSpace(string(c.stderr.last)); output != "" {
		report += "\nits last error output:"
		for line := range strings.Lines(output) {
			report += "\n  " + text.OneLine(strings.TrimRight(line, "\r\n"))
		}
	}
	return errors.New(report)
}
