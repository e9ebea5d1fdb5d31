package main

import (
	"slices"
	"strings"

	"github.com/sgen/sgen/internal/textfile"
	"github.com/sgen/sgen/internal/tomlfile"
)

// These methods hide those of the command line, so that a study's keys are read just as the flags are.

func (v *values) onCommandLine(flag string) bool {
	return v.Context.IsSet(flag) && !slices.Contains(v.ignored, flag)
}

// key returns the study's value for a flag, or nil if it has none or the command line overrides it.
func (v *values) key(flag string) *tomlfile.Value {
	for _, table := range v.tables {
		if value := table.Get(flag); value != nil && !v.onCommandLine(flag) {
			return value
		}
	}
	return nil
}

func (v *values) IsSet(flag string) bool { return v.onCommandLine(flag) || v.key(flag) != nil }

// String joins a list with commas.
func (v *values) String(flag string) string {
	if value, ok := v.replaced[flag]; ok {
		return value
	} else if key := v.key(flag); key != nil {
		return strings.Join(v.words(key), ",")
	} else if slices.Contains(v.ignored, flag) {
		return ""
	}
	return v.Context.String(flag)
}

func (v *values) words(key *tomlfile.Value) []string {
	words, err := key.Words()
	if v.err == nil {
		v.err = err
	}
	return words
}

func (v *values) Bool(flag string) bool {
	key := v.key(flag)
	if key == nil {
		return v.Context.Bool(flag)
	}
	if key.Text != "true" && key.Text != "false" {
		v.refuse(flag, textfile.Excerpt(key.Text)+" is not true or false")
	}
	return key.Text == "true"
}

// StringSlice returns the values of a flag that may be repeated. Each is one item of a list.
func (v *values) StringSlice(flag string) (items []string) {
	key := v.key(flag)
	if key == nil {
		return v.Context.StringSlice(flag)
	} else if key.Kind != tomlfile.List {
		return v.words(key)
	}
	for _, item := range key.Items {
		items = append(items, strings.Join(v.words(item), ","))
	}
	return items
}
