package experiments

import (
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
)

//go:embed builtin
var embedded embed.FS

const (
	experimentsFolder = "builtin"
	papersFolder      = "builtin/papers"
)

// namesIn lists the TOML files of a folder, without their extension.
func namesIn(files fs.FS, folder string) []string {
	names, _ := fs.Glob(files, folder+"/*.toml")
	for i, name := range names {
		names[i] = strings.TrimSuffix(path.Base(name), ".toml")
	}
	slices.Sort(names)
	return names
}

func readNamed(files fs.FS, folder, what, name string) ([]byte, error) {
	if names := namesIn(files, folder); !slices.Contains(names, name) {
		return nil, inputErrorf("no %s is called %q; %s", what, name, text.Suggest(name, names))
	}
	return fs.ReadFile(files, folder+"/"+name+".toml")
}

// BuiltinText returns a built-in experiment's file, with its comments.
func BuiltinText(name string) (string, error) {
	data, err := readNamed(embedded, experimentsFolder, "built-in experiment", name)
	return string(data), err
}

// titles lists the files of a folder with the value of one key.
func titles(folder, key string) []listed {
	all := []listed{}
	for _, name := range namesIn(embedded, folder) {
		data, _ := readNamed(embedded, folder, "file", name)
		root, _ := config.Parse(name, data)
		all = append(all, listed{name, root.Get(key).Text})
	}
	return all
}
