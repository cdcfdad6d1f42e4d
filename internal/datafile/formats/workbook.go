package formats

import (
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/table"
	"github.com/vtstation/vtstation/internal/datafile/workbook"
)

func isWorkbook(src *source) bool     { return src.extension != "" }
func workbookName(src *source) string { return "Excel " + src.extension }

func (src *source) openWorkbook(data []byte) error {
	sheets, err := workbook.Read(data)
	if err != nil {
		return src.Refuse(codes.FileDamaged, "this cannot be read as an %s workbook: %v", workbookName(src), err).
			WithFix("save the sheet as CSV")
	}
	src.sheets = sheets
	src.dialect = table.Dialect{Separator: '\t'}
	return nil
}

func readWorkbook(src *source) error {
	return src.scanSheets(func(string) table.Facts { return table.Facts{} })
}

// scanSheets reads every sheet, or the one that the user chose. Each starts from the facts that are given for its name.
func (src *source) scanSheets(factsFor func(sheet string) table.Facts) error {
	sheets, err := src.chooseSheets()
	if err != nil {
		return err
	}
	for _, sheet := range sheets {
		s := src.newScanner()
		s.File += "[" + sheet.Name + "]"
		s.Sheet = sheet.Name
		s.Facts = factsFor(sheet.Name)
		s.ReadConditions(role.ConditionsIn(notation.Normalize(sheet.Name)), &s.Facts)
		detectEasyExpert(s, openingOf(sheet.Text))
		if err := s.Scan(sheet.Text); err != nil {
			return err
		}
	}
	return nil
}

func (src *source) chooseSheets() ([]workbook.Sheet, error) {
	wanted := src.Options.Sheet
	if wanted == "" {
		return src.sheets, nil
	}
	names := make([]string, len(src.sheets))
	for i, s := range src.sheets {
		if strings.EqualFold(s.Name, wanted) {
			return src.sheets[i : i+1], nil
		}
		names[i] = s.Name
	}
	if position, err := strconv.Atoi(wanted); err == nil && position >= 1 && position <= len(src.sheets) {
		return src.sheets[position-1 : position], nil
	}
	return nil, src.Refuse(codes.OptionAgainstFile, "there is no sheet %q", wanted).
		WithFix("%s", badinput.Suggest(wanted, names))
}
