package table

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

var (
	// legendEntry finds the start of "Column 2: drain current", "col 2 = Id" or "2: Id".
	legendEntry = regexp.MustCompile(
		`(?i)(?:^|[\s,;#%!*/])(?:(?:col(?:umn[ao]?|onn[ae])?|spalte)\.? ?#?(\d+)\s*[:=.)-]?` +
			`|[(\[]?(\d+)(?:[:)\]]|\s?[=.-]\s))`)
	// legendList finds "Columns: Vg, Id".
	legendList = regexp.MustCompile(`(?i)^[#%!*/\s]*(?:data )?(?:col(?:umn)?s?|fields|format|variables)\s*[:=]\s*(.+)`)
	// legendName finds the name where an entry has it on a line of its own, among other properties of the column.
	legendName = regexp.MustCompile(`(?i)^[#%!*/\s]*name\s*[:=]\s*(.+)`)
)

// findLegend takes the names from comments that list or number the columns.
func (s *Scanner) findLegend(lines []Line, row []string) (header, bool) {
	const mostLines = 200
	names := map[int]string{}
	var used []int
	unnamed := -1 // the number of an entry that waits for its name
	for at := max(0, len(lines)-mostLines); at < len(lines); at++ {
		text := lines[at].text
		if lines[at].Setting {
			continue
		}
		if match := legendName.FindStringSubmatch(text); match != nil && unnamed >= 0 {
			names[unnamed] = match[1]
			unnamed = -1
			continue
		}
		entries := legendEntry.FindAllStringSubmatchIndex(text, role.MaxColumns)
		list := legendList.FindStringSubmatch(text)
		switch {
		case entries != nil && (list != nil || role.Key(text[:entries[0][0]]) == ""):
			unnamed = readEntries(text, entries, names)
		case list != nil:
			for i, name := range namesInOneCell(list[1], len(row)) {
				names[i+1] = name
			}
		default:
			continue
		}
		used = append(used, at)
	}
	ordered, ok := inOrder(names, len(row))
	headings := s.parseHeadings(ordered)
	if !ok || !namesCurve(headings) {
		return header{}, false
	}
	for _, at := range used {
		lines[at].Setting = true
	}
	return header{at: used[len(used)-1], headings: headings}, true
}

// readEntries adds a line's entries to names. It returns the number of the last if that has no name, or else -1.
func readEntries(text string, entries [][]int, names map[int]string) (unnamed int) {
	for k, at := range entries {
		end := len(text)
		if k+1 < len(entries) {
			end = entries[k+1][0]
		}
		// Just one of the pattern's two groups has matched, and the other's places are -1.
		number, _ := strconv.Atoi(text[max(at[2], at[4]):max(at[3], at[5])])
		names[number] = strings.Trim(text[at[1]:end], " \t,;\"")
		// A description may follow the unit.
		if end := strings.IndexAny(names[number], ")]"); end >= 0 && !strings.Contains(names[number], "=") {
			_, inside := role.CutBrackets(names[number][:end+1])
			if notation.IsUnit(inside) {
				names[number] = names[number][:end+1]
			}
		}
		unnamed = -1
		if names[number] == "" {
			unnamed = number
		}
	}
	return unnamed
}

// inOrder lists a name for each column, if the numbers count the columns from 0 or from 1.
func inOrder(names map[int]string, columns int) (ordered []string, ok bool) {
	first := 1
	if _, fromZero := names[0]; fromZero {
		first = 0
	}
	ordered = make([]string, columns)
	for number, name := range names {
		if number-first >= columns {
			return nil, false
		}
		ordered[number-first] = name
	}
	return ordered, true
}
