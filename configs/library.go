package configs

import (
	"embed"
	"strings"
	"unicode/utf8"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
)

//go:embed stations/*.yaml devices/*.yaml
var builtIn embed.FS

var (
	stationLibrary = yamlfile.Library{FS: builtIn, Dir: "stations", Kind: "station"}
	deviceLibrary  = yamlfile.Library{FS: builtIn, Dir: "devices", Kind: "device"}
)

// StationNames lists the built-in stations.
func StationNames() []string { return stationLibrary.Names() }

// DeviceNames lists the built-in device files.
func DeviceNames() []string { return deviceLibrary.Names() }

// checkName keeps a name fit for one line of a table, a log or a command.
func checkName(name string, at badinput.Position) error {
	const longest = 100
	switch {
	case utf8.RuneCountInString(name) > longest:
		return at.Errorf("the name is longer than %d characters", longest).WithFix("put the rest in the description")
	case textfile.Printable(name) != name:
		return at.Errorf("the name %q has a line break or a control character", name).WithFix("remove it")
	case strings.TrimSpace(name) != name:
		return at.Errorf("the name %q starts or ends with a space", name).WithFix("remove it")
	}
	return nil
}
