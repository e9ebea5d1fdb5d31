package study

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
)

// Expand turns files, folders and patterns into a list of files, each once.
// A folder or a pattern stands for the files that recognised accepts, in natural order; kind names them in messages.
func Expand(inputs []string, kind string, recognised func(name string) bool) ([]string, error) {
	var files []string
	for _, input := range inputs {
		found, err := expandOne(input, kind, recognised)
		if err != nil {
			return nil, err
		}
		files = append(files, found...)
	}
	return distinct(files), nil
}

// distinct keeps the first name of each file.
func distinct(files []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(files, func(file string) bool {
		path := resolve(file)
		known := seen[path]
		seen[path] = true
		return known
	})
}

func expandOne(input, kind string, recognised func(string) bool) ([]string, error) {
	var candidates []string
	info, err := os.Stat(input)
	switch {
	case err == nil && !info.IsDir():
		return []string{input}, nil
	case err == nil:
		entries, err := os.ReadDir(input)
		if err != nil {
			return nil, textfile.FileError(input, err)
		}
		for _, entry := range entries {
			candidates = append(candidates, filepath.Join(input, entry.Name()))
		}
	case strings.ContainsAny(input, "*?["):
		if candidates, err = filepath.Glob(input); err != nil {
			return nil, textfile.FileError(input, err)
		}
	default:
		return nil, textfile.FileError(input, err)
	}
	files := slices.DeleteFunc(candidates, func(name string) bool {
		info, err := os.Stat(name)
		hidden := strings.HasPrefix(filepath.Base(name), ".") // such as the ._ files of macOS
		return hidden || !recognised(name) || err == nil && info.IsDir()
	})
	if len(files) == 0 {
		return nil, &textfile.Error{File: input, Cause: "no " + kind + " found here"}
	}
	slices.SortFunc(files, naturalOrder)
	return files, nil
}

// resolve returns the absolute path without links, as far as it can be known.
func resolve(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		path = real
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

var chunks = regexp.MustCompile(`\d+|\D+`)

// naturalOrder puts unit_2 before unit_10.
func naturalOrder(a, b string) int {
	split := func(name string) []string { return chunks.FindAllString(strings.ToLower(name), -1) }
	order := slices.CompareFunc(split(a), split(b), func(x, y string) int {
		if x[0] < '0' || x[0] > '9' || y[0] < '0' || y[0] > '9' {
			return cmp.Compare(x, y)
		}
		x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
		return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
	})
	return cmp.Or(order, cmp.Compare(a, b))
}
