package external

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// ErrStrayAnswer marks output that no question asked for. Answers carry no
// number, so every one after it was taken for the wrong question, and no run
// that the program took part in can be trusted.
var ErrStrayAnswer = errors.New("it wrote a line that no question asked for")

// killDelay is how long a child that is being stopped has to end by itself.
const killDelay = 200 * time.Millisecond

// A child is one process of a Command.
type child struct {
	command *exec.Cmd
	timeout time.Duration // of the Command that it last served
	stdin   io.WriteCloser
	stdout  *os.File
	answers *bufio.Reader
	stderr  errorOutput

	queued   []byte        // messages that go with the next write
	readable chan struct{} // while a goroutine waits for output: closed when some comes
	asked    int
	slowest  time.Duration // of this run's answers
	runs     int

	watchdog *time.Timer
	late     atomic.Bool
	waiting  sync.Once
	exited   chan struct{}
}

func start(c *Command, show func(string)) (*child, error) {
	ch := &child{command: exec.Command(c.Arguments[0], c.Arguments[1:]...), exited: make(chan struct{})}
	ch.stderr.show = show
	ch.command.Dir = c.Dir
	ch.command.Stderr = &ch.stderr
	ch.command.WaitDelay = killDelay
	isolate(ch.command)

	// Unlike StdoutPipe's, this pipe can be read to its end after the process has gone.
	stdout, childsEnd, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer func() { _ = childsEnd.Close() }()
	ch.command.Stdout = childsEnd
	if ch.stdin, err = ch.command.StdinPipe(); err == nil {
		err = ch.command.Start()
	}
	if err != nil {
		_ = stdout.Close()
		return nil, err
	}
	ch.stdout = stdout
	ch.answers = bufio.NewReaderSize(stdout, 1<<16)
	ch.watchdog = time.AfterFunc(time.Hour, func() {
		ch.late.Store(true)
		ch.stop()
	})
	ch.watchdog.Stop()
	return ch, nil
}

func (c *child) ask(question []byte, timeout time.Duration) ([]byte, error) {
	c.timeout = timeout
	c.watchdog.Reset(timeout)
	defer c.watchdog.Stop()
	began := time.Now()
	c.queued = append(append(c.queued, question...), '\n')
	c.flush()
	line, err := c.readLine()
	if c.asked > 0 { // the first answer waits for the program to start
		c.slowest = max(c.slowest, time.Since(began))
	}
	c.asked++
	switch {
	case c.late.Load():
		return nil, fmt.Errorf("it gave no answer in %v; does it flush its output after each line?", timeout)
	case errors.Is(err, bufio.ErrBufferFull):
		return nil, errors.New("it answered with a line of over 64 kB")
	case err != nil:
		c.stop()
		return nil, fmt.Errorf("it ended without an answer (%v)", c.command.ProcessState)
	case c.answers.Buffered() > 0:
		return nil, strayError(line)
	}
	return bytes.TrimSpace(line), nil
}

func (c *child) flush() {
	_, _ = c.stdin.Write(c.queued) // if it has gone, reading says so
	c.queued = c.queued[:0]
}

func (c *child) readLine() ([]byte, error) {
	if c.readable != nil {
		<-c.readable
		c.readable = nil
	}
	return c.answers.ReadSlice('\n')
}

func strayError(line []byte) error {
	const advice = "answer each choose once and an end never, and print anything else on standard error"
	return fmt.Errorf("%w, at or before %.200q; %s", ErrStrayAnswer, bytes.TrimSpace(line), advice)
}

// endRun sends the last messages of a run, and listens for an answer too many.
// A program that is one answer behind still owes one, which takes about as long
// as the others did. The first wait is longer, since a fault shows at once.
func (c *child) endRun() error {
	const firstWait = 250 * time.Millisecond
	wait := 2 * c.slowest
	if c.runs == 0 {
		wait += firstWait
	}
	c.runs++
	c.slowest = 0

	c.watchdog.Reset(c.timeout)
	c.flush()
	c.watchdog.Stop()
	if c.late.Load() {
		return fmt.Errorf("it did not read its input for %v", c.timeout)
	}
	if c.readable == nil {
		readable := make(chan struct{})
		c.readable = readable
		go func() {
			_, _ = c.answers.Peek(1)
			close(readable)
		}()
	}
	select {
	case <-time.After(wait):
		return nil
	case <-c.readable:
	}
	if output, _ := c.answers.Peek(c.answers.Buffered()); len(output) > 0 {
		line, _, _ := bytes.Cut(output, []byte("\n"))
		return strayError(line)
	}
	return nil // it has ended, which only matters if there is another question
}

// finish ends the input of a child whose runs went well, and gives it its
// timeout to end. Only now is it certain that it gave no answer too many.
func (c *child) finish() error {
	leftOver := make(chan []byte, 1)
	go func() { leftOver <- c.drain() }()
	if !c.waitOrKill(c.timeout) {
		c.stderr.notef("it had not ended %v after its input did, and was killed; raise its timeout", c.timeout)
	} else if state := c.command.ProcessState; !state.Success() {
		c.stderr.notef("it failed after its last run (%v)", state)
	}
	// A process that left the group may still hold the pipe open.
	closing := time.AfterFunc(5*killDelay, func() { _ = c.stdout.Close() })
	defer closing.Stop()
	if answer := <-leftOver; answer != nil {
		return strayError(answer)
	}
	return nil
}

// drain reads the rest of the output, and returns any answer in it. Other lines
// do no harm this late.
func (c *child) drain() (answer []byte) {
	for {
		line, err := c.readLine()
		if isAnswer(line) && answer == nil {
			answer = bytes.Clone(line)
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return answer
		}
	}
}

// waitOrKill closes the child's input, and reports whether it then ended in
// time. Either way, it and whatever it started are gone afterwards.
func (c *child) waitOrKill(limit time.Duration) (ended bool) {
	c.waiting.Do(func() {
		_ = c.stdin.Close()
		go func() {
			_ = c.command.Wait()
			kill(c.command)
			c.stderr.flush()
			close(c.exited)
		}()
	})
	select {
	case <-c.exited:
		return true
	case <-time.After(limit):
		kill(c.command)
		<-c.exited
		return false
	}
}

func (c *child) stop() {
	c.waitOrKill(killDelay)
	_ = c.stdout.Close()
}

// failure stops the child, and adds to an error what will help to find its
// cause. The question may be nil.
func (c *child) failure(cause error, question []byte) error {
	c.stop()
	var details strings.Builder
	if question != nil {
		fmt.Fprintf(&details, "\nthe message was: %s", question)
	}
	if lines := c.stderr.lastLines(); len(lines) > 0 {
		details.WriteString("\nits last error output:\n  " + strings.Join(lines, "\n  "))
	}
	return fmt.Errorf("%w%s", cause, details.String())
}
