// Package cli is the emu command: its flags, terminal output and exit codes.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"dashemu/experiments"
	"dashemu/internal/text"
	"dashemu/internal/version"
)

const (
	exitDone        = 0
	exitCheckFailed = 1
	exitBadInput    = 2
	exitFailure     = 3
	exitInterrupted = 130
)

// errCheckFailed ends a command whose output has already said what failed.
var errCheckFailed = errors.New("a check failed")

type commands struct {
	Run       runCommand       `cmd:"" help:"Run an experiment file or a built-in experiment."`
	Search    searchCommand    `cmd:"" help:"Find the largest or smallest value of a key at which every check holds."`
	Fit       fitCommand       `cmd:"" help:"Infer your viewers' networks from a service's logs, and write an experiment with them."`
	Score     scoreCommand     `cmd:"" help:"Score sessions that were really played."`
	Init      initCommand      `cmd:"" help:"Print a built-in experiment to start from."`
	List      listCommand      `cmd:"" help:"List built-in experiments, algorithms and metrics."`
	Schema    schemaCommand    `cmd:"" help:"Print a JSON Schema of the experiment file, for editors."`
	Inspect   inspectCommand   `cmd:"" help:"Say how a trace, manifest, request log or experiment is understood."`
	Plan      planCommand      `cmd:"" help:"Show what the planners decide, without running."`
	Serve     serveCommand     `cmd:"" help:"Serve the video to real players, through the network in real time."`
	Env       envCommand       `cmd:"" help:"Let a program make one client's decisions, as a learning environment in JSON lines."`
	Compare   compareCommand   `cmd:"" help:"Find regressions from one result to another."`
	Explain   explainCommand   `cmd:"" help:"Play one session again, and say why it stalled."`
	Report    reportCommand    `cmd:"" help:"Rebuild a result's report and export its figures."`
	Merge     mergeCommand     `cmd:"" help:"Join the shards of an experiment."`
	Reproduce reproduceCommand `cmd:"" help:"Set each claim of the papers beside our measurement."`

	Version kong.VersionFlag `help:"Print the version."`
}

// console is what a command reads its context from and writes to.
type console struct {
	ctx            context.Context
	stdout, stderr io.Writer
	own            experiments.Algorithms
}

func (c *console) notef(format string, args ...any) {
	for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
		_, _ = fmt.Fprintln(c.stderr, text.OneLine(line)) // it may quote a file or a script
	}
}

func (c *console) warn(warnings []string) {
	for _, warning := range warnings {
		c.notef("warning: %s", text.OneLine(warning))
	}
}

// Main runs the command with the process's arguments, and exits.
func Main() { MainWith(experiments.Algorithms{}) }

// MainWith is Main with more algorithms.
func MainWith(own experiments.Algorithms) {
	// Small worlds would be collected every few runs, which halts every worker.
	// This is never touched, so it only puts off the collector.
	ballast := make([]byte, 16<<20)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	done := make(chan int)
	go func() { done <- run(&console{ctx, os.Stdout, os.Stderr, own}, os.Args[1:]) }()
	code := exitInterrupted
	select {
	case code = <-done:
	case <-ctx.Done():
		// Runs stop at once and tidy up, but reading a huge file does not.
		select {
		case code = <-done:
		case <-time.After(700 * time.Millisecond):
			fmt.Fprintln(os.Stderr, "emu: interrupted")
		}
	}
	stop()
	runtime.KeepAlive(ballast)
	os.Exit(code)
}

// exit is how --help and --version leave the parser.
type exit int

func run(c *console, args []string) (code int) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case exit:
			code = int(cause)
		default:
			c.notef("emu: internal error: %v", cause)
			code = exitFailure
		}
	}()
	parser := kong.Must(&commands{},
		kong.Name("emu"),
		kong.Description("Emulates adaptive video streaming over mobile networks with edge caches.\n\n"+
			"Try: emu run quickstart"),
		kong.Vars{"version": "emu " + version.String()},
		kong.Writers(c.stdout, c.stderr),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.WithHyphenPrefixedParameters(true),
		kong.Exit(func(code int) { panic(exit(code)) }))
	if len(args) > 0 && args[0] == "help" {
		args = append(args[1:len(args):len(args)], "--help")
	} else if len(args) == 0 {
		parser.Stdout, parser.Exit = c.stderr, func(int) { panic(exit(exitBadInput)) }
		args = []string{"--help"}
	}
	command, err := parser.Parse(args)
	if err != nil {
		c.notef("emu: %v\nSee emu --help.", err)
		return exitBadInput
	}
	return c.exitCode(command.Run(c))
}

func (c *console) exitCode(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errCheckFailed):
		return exitCheckFailed
	case errors.Is(err, context.Canceled):
		c.notef("emu: interrupted")
		return exitInterrupted
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		c.notef("emu: %s", line)
	}
	if _, bad := errors.AsType[*experiments.InputError](err); bad {
		return exitBadInput
	}
	return exitFailure
}
