// Package slurm submits an experiment's shards and their merge with sbatch.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Plan is the work to submit. Every path in it is absolute.
type Plan struct {
	Program  string // emu itself
	Dir      string // that the jobs run and log in
	File     string // the experiment
	Out      string
	Shards   int
	Throttle int // the most shards to run at once, or 0 for any number
	Workers  int // 0 means the cores that Slurm gives a job

	RunFlags, MergeFlags []string
	Options              []string // the user's own, for sbatch
}

// Jobs are the numbers that Slurm gave.
type Jobs struct {
	Array string `json:"array_job"`
	Merge string `json:"merge_job"`
}

// MergeLog is the name of the merge's log, in a plan's folder.
const MergeLog = "merge.log"

// Check finds what would keep a plan with these options from being submitted.
func Check(options []string) error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("--slurm needs sbatch, which is not on the PATH; run this on a cluster's login node, " +
			"or use --shard")
	}
	for _, option := range options {
		if isOneOf(option, "aDhV", "--array", "--wrap", "--chdir", "--test-only", "--help", "--usage", "--version") {
			return fmt.Errorf("--sbatch %s: emu lays out and submits the jobs itself; --shards sets their number, "+
				"and --out their folder", option)
		}
	}
	return nil
}

// shortOptions matches the letters of a word such as -HQ or -vt5: those that take no value, and then one more.
var shortOptions = regexp.MustCompile(`^-[HOQsvW]*[a-zA-Z]?`)

// isOneOf reports whether sbatch would read an option as having one of some letters, or as one of some long names,
// which may be cut short.
func isOneOf(option, letters string, names ...string) bool {
	if name, _, _ := strings.Cut(option, "="); strings.HasPrefix(name, "--") {
		return slices.ContainsFunc(names, func(whole string) bool { return strings.HasPrefix(whole, name) })
	}
	return strings.ContainsAny(shortOptions.FindString(option), letters)
}

// withoutQuiet drops what would keep sbatch from printing the job's number. Nobody else reads its output.
func withoutQuiet(options []string) (kept []string) {
	for _, option := range options {
		if isOneOf(option, "Q", "--quiet") {
			letters := shortOptions.FindString(option)
			option = strings.ReplaceAll(letters, "Q", "") + option[len(letters):]
			if option == "-" || strings.HasPrefix(option, "--") {
				continue
			}
		}
		kept = append(kept, option)
	}
	return kept
}

var arrayLimit = regexp.MustCompile(`(?m)(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)`)

// LargestArray asks the cluster how many jobs an array may have. If it does not
// say, sbatch is left to refuse an array that is too large.
func LargestArray(ctx context.Context) (limit int, known bool) {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	config, _ := exec.CommandContext(ctx, "scontrol", "show", "config").Output()
	for _, match := range arrayLimit.FindAllSubmatch(config, -1) {
		if n, err := strconv.Atoi(string(match[1])); err == nil && (!known || n < limit) {
			limit, known = n, true
		}
	}
	return limit, known
}

// Submit queues the job array, and a merge that waits for it. If the merge is
// refused, the jobs that it returns hold the array's number.
func Submit(ctx context.Context, p Plan) (jobs Jobs, err error) {
	if p.Program, err = lasting(p.Program, p.Dir); err != nil {
		return jobs, err
	}
	array := fmt.Sprintf("--array=0-%d", p.Shards-1)
	if p.Throttle > 0 {
		array += fmt.Sprintf("%%%d", p.Throttle)
	}
	jobs.Array, err = p.submit(ctx, "emu", "shard-%a.log", p.shardScript(), array)
	if errors.Is(err, errNoNumber) {
		return jobs, fmt.Errorf("%w\nwhen the shards are done, run: %s", err, p.mergeCommand())
	} else if err != nil {
		return jobs, fmt.Errorf("the shards were not submitted: %w", err)
	}
	// After afterok, a lost shard would leave the merge pending for ever. This
	// way it runs, fails, and names the shard.
	jobs.Merge, err = p.submit(ctx, "emu-merge", MergeLog, p.mergeScript(), "--dependency=afterany:"+jobs.Array)
	if err != nil {
		return jobs, fmt.Errorf("the shards are queued as job %s, but their merge is not: %w\nwhen they are done, "+
			"run: %s", jobs.Array, err, p.mergeCommand())
	}
	return jobs, nil
}

// lasting copies a program that `go run` built, as that deletes it on exit.
func lasting(program, dir string) (string, error) {
	if !strings.Contains(program, "go-build") && !strings.HasPrefix(program, os.TempDir()+string(filepath.Separator)) {
		return program, nil
	}
	data, err := os.ReadFile(program)
	if err != nil {
		return "", err
	}
	kept := filepath.Join(dir, "emu")
	if err := os.WriteFile(kept+".new", data, 0o777); err != nil {
		return "", err
	}
	return kept, os.Rename(kept+".new", kept) // a running job keeps the old one
}

// logPattern escapes a folder for sbatch, which fills in each %. A backslash
// turns that off for the whole path, so the shards then share one log.
func logPattern(dir, name string) string {
	if strings.Contains(dir, `\`) {
		return filepath.Join(strings.ReplaceAll(dir, `\`, `\\`), strings.ReplaceAll(name, "%a", "all"))
	}
	return filepath.Join(strings.ReplaceAll(dir, "%", "%%"), name)
}

var errNoNumber = errors.New("sbatch took the job but gave no number")

var jobNumber = regexp.MustCompile(`(?m)^(\d+)(;\S+)?$`)

func (p *Plan) submit(ctx context.Context, name, log, script, last string) (string, error) {
	// Of two options, sbatch takes the later.
	defaults := []string{
		"--parsable", "--job-name=" + name, "--chdir=" + p.Dir, "--output=" + logPattern(p.Dir, log),
		"--open-mode=append", "--requeue",
	}
	sbatch := exec.CommandContext(ctx, "sbatch", slices.Concat(defaults, withoutQuiet(p.Options), []string{last})...)
	var stderr bytes.Buffer
	sbatch.Stdin, sbatch.Stderr = strings.NewReader(script), &stderr
	out, err := sbatch.Output()
	if number := jobNumber.FindSubmatch(out); number != nil {
		return string(number[1]), nil
	}
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	said := strings.TrimSpace(stderr.String() + string(out))
	if err == nil {
		return "", fmt.Errorf("%w, so look for it with squeue before you try again; it said %q", errNoNumber, said)
	}
	return "", errors.New(cmp.Or(said, "sbatch: "+err.Error()))
}

// A shard always resumes, so one that is requeued or resubmitted loses nothing.
func (p *Plan) shardScript() string {
	workers := `"${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"`
	if p.Workers > 0 {
		workers = strconv.Itoa(p.Workers)
	}
	return fmt.Sprintf(`#!/bin/sh
exec %s --resume --shard "$SLURM_ARRAY_TASK_ID/%d" --out %s/"$SLURM_ARRAY_TASK_ID" --workers %s
`, Quote(slices.Concat([]string{p.Program, "run", p.File}, p.RunFlags)...), p.Shards, Quote(p.Dir), workers)
}

func (p *Plan) mergeScript() string { return "#!/bin/sh\nexec " + p.mergeCommand() + "\n" }

func (p *Plan) mergeCommand() string {
	words := []string{p.Program, "merge"}
	for i := range p.Shards {
		words = append(words, filepath.Join(p.Dir, strconv.Itoa(i)))
	}
	return Quote(slices.Concat(words, []string{"--out", p.Out}, p.MergeFlags)...)
}

var plain = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Quote writes words so that a POSIX shell reads back just those.
func Quote(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plain.MatchString(word) {
			// sbatch refuses a script in which a line feed follows a carriage return.
			quoted[i] = "'" + strings.NewReplacer("'", `'\''`, "\r", "\r''").Replace(word) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
