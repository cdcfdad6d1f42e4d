// Package version says which build of the program this is.
package version

import "runtime/debug"

// release is set by the release script, through the linker.
var release string

// String is the release's version, or else what the Go tool recorded of the checkout.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
