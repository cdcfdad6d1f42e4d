package curves

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/datafile/notation"
)

var (
	sizeInName = regexp.MustCompile(
		`(?i)(?:^|[^a-z0-9])w=?(\d+(?:[p.]\d+)?[un]\d*)m?[_ -]?l=?(\d+(?:[p.]\d+)?[un]\d*)m?(?:[^a-z0-9]|$)`)
	temperatureInName = regexp.MustCompile(`(?:^|[_~ =T])(77K|[1-4]\d\dK|-?\d\d\d?C)(?:[_~ .]|$)`)
)

// readFileName takes the geometry and the temperature from the file's name, where nothing else gives them.
func (b *builder) readFileName() {
	name, first := filepath.Base(b.Place.File), &b.Curves[0]
	lacksSize := first.Width == 0 && first.Length == 0 && (b.Options.Width == 0 || b.Options.Length == 0)
	if lacksSize && strings.ContainsAny(name, "wW") {
		if match := sizeInName.FindStringSubmatch(name); match != nil {
			w, l := sizeFromName(match[1]), sizeFromName(match[2])
			b.Assume("W %s and L %s, from the file's name", quantity.Format(w, "m"), quantity.Format(l, "m"))
			for i := range b.Curves {
				b.Curves[i].Width = w
				b.Curves[i].Length = l
			}
		}
	}
	if first.Temperature == 0 && b.Options.Temperature == 0 && strings.ContainsAny(name, "KC") {
		if match := temperatureInName.FindStringSubmatch(name); match != nil {
			const hottest = 500 // kelvin
			if kelvin, _ := notation.ParseSI(match[1], notation.Kelvins); kelvin > 0 && kelvin < hottest {
				b.Assume("temperature %s, from the file's name", quantity.Format(kelvin, "K"))
				for i := range b.Curves {
					b.Curves[i].Temperature = kelvin
				}
			}
		}
	}
}

// sizeFromName reads "0p15u", or "0u15" in which the prefix stands for the point.
func sizeFromName(text string) float64 {
	text = strings.ReplaceAll(strings.ToLower(text), "p", ".")
	if at := strings.IndexAny(text, "un"); at < len(text)-1 {
		text = text[:at] + "." + text[at+1:] + text[at:at+1]
	}
	value, _ := notation.ParseSI(text, notation.Metres)
	return value
}
