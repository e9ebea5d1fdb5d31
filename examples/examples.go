// Package examples holds the files of the examples, so that "sgen example" can write them anywhere.
package examples

import "embed"

// Files has a folder for each example.
//
//go:embed */*.toml */*.cir */*.inc
var Files embed.FS
