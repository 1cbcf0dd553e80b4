package slurm

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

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
