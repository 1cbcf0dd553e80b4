// Command release builds emu's archives. Run it at the top of a checkout:
//
//	go run ./internal/release [-out dist] [linux/amd64 ...]
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

func main() {
	out := flag.String("out", "dist", "the folder for the archives")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}
	}
	log.SetFlags(0)
	if err := release(*out, targets); err != nil {
		log.Fatal("release: ", err)
	}
}

func output(env []string, args ...string) (string, error) {
	command := exec.Command(args[0], args[1:]...)
	command.Env, command.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", strings.Join(args[:2], " "), err)
	}
	return strings.TrimSpace(string(out)), nil
}

func release(out string, targets []string) error {
	version, err := output(nil, "git", "describe", "--tags", "--always", "--dirty")
	if err != nil {
		return err
	}
	head, err := output(nil, "git", "show", "--no-patch", "--no-show-signature", "--format=%H %ct")
	if err != nil {
		return err
	}
	commit, when, _ := strings.Cut(head, " ")
	seconds, _ := strconv.ParseInt(when, 10, 64)
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		system, processor, _ := strings.Cut(target, "/")
		files, err := contents(system, processor, fmt.Sprintf("%s (commit %s)", version, commit))
		if err != nil {
			return err
		}
		name, pack := fmt.Sprintf("emu-%s-%s-%s", strings.ReplaceAll(version, "/", "-"), system, processor), packTar
		file := name + ".tar.gz"
		if system == "windows" {
			file, pack = name+".zip", packZip
		}
		archive, err := pack(name, files, time.Unix(seconds, 0).UTC())
		if err == nil {
			err = os.WriteFile(filepath.Join(out, file), archive, 0o666)
		}
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), file)
		fmt.Println(filepath.Join(out, file))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o666)
}

// contents builds the command, and gathers what goes with it.
func contents(system, processor, stamp string) ([]member, error) {
	scratch, err := os.MkdirTemp("", "emu-release")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	env, program := []string{"CGO_ENABLED=0", "GOOS=" + system, "GOARCH=" + processor}, "emu"
	if system == "windows" {
		program += ".exe"
	}
	built, flags := filepath.Join(scratch, program), fmt.Sprintf("-s -w -X 'dashemu/internal/version.stamp=%s'", stamp)
	build := []string{"go", "build", "-trimpath", "-buildvcs=false", "-ldflags", flags, "-o", built, "./cmd/emu"}
	if _, err := output(env, build...); err != nil {
		return nil, err
	}
	binary, err := os.ReadFile(built)
	if err != nil {
		return nil, err
	}
	notices, err := licences(env)
	if err != nil {
		return nil, err
	}
	names, err := output(nil, "git", "ls-files", "README.md", "CHANGELOG.md", "LICENSE", "docs", "examples")
	files := []member{{program, 0o755, binary}, {"NOTICES", 0o644, notices}}
	for name := range strings.SplitSeq(names, "\n") {
		var data []byte
		if err == nil {
			data, err = os.ReadFile(name)
		}
		files = append(files, member{name, 0o644, data})
	}
	return files, err
}

// licences joins those of the modules that are linked in, which ask to travel with a binary.
func licences(env []string) ([]byte, error) {
	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
	list, err := output(env, "go", "list", "-deps", "-f", format, "./cmd/emu")
	if err != nil {
		return nil, err
	}
	root, err := output(nil, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	var notices []byte
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(list+"\nGo "+root, "\n"))) {
		module, dir, _ := strings.Cut(line, " ")
		var names []string
		for _, pattern := range []string{"L[Ii][Cc][Ee][Nn]*", "COPYING*", "licenses/*"} {
			found, _ := fs.Glob(os.DirFS(dir), pattern)
			names = append(names, found...)
		}
		for _, name := range names {
			if text, err := os.ReadFile(filepath.Join(dir, name)); err == nil {
				notices = fmt.Appendf(notices, "== %s: %s\n\n%s\n", module, name, text)
			}
		}
	}
	return notices, nil
}
