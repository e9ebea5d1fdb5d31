// Package version says which sgen this is.
package version

import (
	"runtime"
	"runtime/debug"
	"strings"
)

// String returns the tag or the commit that the program was built from, with the compiler and the platform.
func String() string {
	const module = "github.com/sgen/sgen"
	own := "development"
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(build.Deps, &build.Main) {
			if m.Path == module && strings.HasPrefix(m.Version, "v") {
				own = m.Version
			}
		}
	}
	return "sgen " + own + " (" + runtime.Version() + ", " + runtime.GOOS + "/" + runtime.GOARCH + ")"
}
