package curves

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
)

const (
	sizeWithUnit = `(\d+(?:[p.]\d+)?[un]\d*)m?`
	bareSize     = `(\d+(?:p\d+)?)`
	multiplier   = `[_ -]m=?(\d+)`
	nameStart    = `(?i)(?:^|[^a-z0-9])`
	nameEnd      = `(?:[^a-z0-9]|$)`
)

// sizesInName find W, L and perhaps a multiplier. A size with no unit is in µm in the foundry's style that ends in a
// multiplier; elsewhere it could as well be in nm.
var sizesInName = []*regexp.Regexp{
	regexp.MustCompile(nameStart + `w=?` + sizeWithUnit + `[_ -]?l=?` + sizeWithUnit +
		`(?:` + multiplier + `)?` + nameEnd),
	regexp.MustCompile(nameStart + `w` + bareSize + `_l` + bareSize + multiplier + nameEnd),
	regexp.MustCompile(nameStart + bareSize + `_by_` + bareSize + multiplier + nameEnd),
}

var (
	// temperatureInName passes over the likes of "10K", which may be a resistor, unless a T comes before it.
	temperatureInName = regexp.MustCompile(
		`(?:(?:^|[_~ =T])((?:4|4[.p]2|(?:[5-9]\d|[1-4]\d\d)(?:[.p]\d+)?)K|-?\d\d\d?C)|` +
			`(?:^|[_~ ])T=?(\d+(?:[.p]\d+)?[Kk]))(?:[_~ .]|$)`)
	temperatureAsName = regexp.MustCompile(`^(\d+(?:[.p]\d+)? ?K|-?\d\d\d? ?°?C)$`)
	treatmentInName   = regexp.MustCompile(`(?i)anneal|bake|cure|grow`)
)

// readFileName takes the geometry and the temperature from the file's path, where nothing else gives them.
func (b *builder) readFileName() {
	first := &b.Curves[0]
	if first.Width == 0 && first.Length == 0 {
		b.readSize(filepath.Base(b.Place.File))
	}
	if first.Temperature == 0 && b.Options.Temperature == 0 {
		b.readTemperature(b.Place.File)
	}
}

func (b *builder) readSize(name string) {
	if !strings.ContainsAny(name, "wW") && !strings.Contains(name, "_by_") {
		return
	}
	for _, pattern := range sizesInName {
		match := pattern.FindStringSubmatch(name)
		if match == nil {
			continue
		}
		width, length := sizeFromName(match[1]), sizeFromName(match[2])
		copies, _ := strconv.Atoi(match[3])
		copies = max(copies, 1)
		if b.Options.Width != 0 && b.Options.Length != 0 {
			if copies > 1 {
				b.Assume("%s is the width of all %d devices that the file's name puts in parallel",
					reading.WidthOption, copies)
			}
			return
		}
		widthText := quantity.Format(width, "m")
		if copies > 1 {
			widthText = fmt.Sprintf("%d × %s", copies, widthText)
		}
		b.Assume("W %s and L %s, from the file's name", widthText, quantity.Format(length, "m"))
		for i := range b.Curves {
			b.Curves[i].Width = width * float64(copies)
			b.Curves[i].Length = length
		}
		return
	}
}

// sizeFromName reads "0p15u", "0u15" in which the prefix stands for the point, and "0p15" in µm.
func sizeFromName(text string) float64 {
	text = strings.ReplaceAll(strings.ToLower(text), "p", ".")
	switch at := strings.IndexAny(text, "un"); {
	case at < 0:
		text += "u"
	case at < len(text)-1:
		text = text[:at] + "." + text[at+1:] + text[at:at+1]
	}
	value, _ := notation.ParseSI(text, notation.Metres)
	return value
}

// readTemperature looks in the file's name, and then in those of the two folders above it.
func (b *builder) readTemperature(path string) {
	const mostFolders = 2
	if !mayNameTemperature(path) {
		return
	}
	for depth := range mostFolders + 1 {
		name := filepath.Base(path)
		path = filepath.Dir(path)
		kelvin, ok := temperatureIn(name, depth > 0)
		if !ok {
			continue
		}
		where := "the file's name"
		if depth > 0 {
			where = "the name of the folder " + reading.Quote(name)
		}
		b.Assume("temperature %s, from %s", quantity.Format(kelvin, "K"), where)
		for i := range b.Curves {
			b.Curves[i].Temperature = kelvin
		}
		return
	}
}

// mayNameTemperature spares most paths the patterns, which are slow beside the reading of a small file.
func mayNameTemperature(path string) bool {
	for i := range len(path) {
		if path[i] != 'K' && path[i] != 'k' && path[i] != 'C' {
			continue
		}
		if before := strings.TrimRight(path[:i], " °"); before != "" && notation.IsDigit(before[len(before)-1]) {
			return true
		}
	}
	return false
}

func temperatureIn(name string, isFolder bool) (kelvin float64, ok bool) {
	const hottest = 500 // kelvin
	if !mayNameTemperature(name) {
		return 0, false
	}
	match := temperatureInName.FindStringSubmatch(name)
	if match == nil && isFolder {
		match = temperatureAsName.FindStringSubmatch(name)
	}
	if match == nil {
		return 0, false
	}
	text := strings.Join(match[1:], "")
	if strings.HasSuffix(text, "C") && treatmentInName.MatchString(name) {
		return 0, false
	}
	kelvin, _ = notation.ParseSI(strings.Replace(text, "p", ".", 1), notation.Kelvins)
	return kelvin, kelvin > 0 && kelvin < hottest
}
