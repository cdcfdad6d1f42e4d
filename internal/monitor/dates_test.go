package monitor

import (
	"testing"
	"time"
)

func TestDateInName(t *testing.T) {
	for name, want := range map[string]string{
		"dut_2024-03-31.csv":            "2024-03-31 00:00",
		"2023.01.05/20240331_1430.csv":  "2024-03-31 14:30",
		`C:\2024_03_31\idvg.csv`:        "2024-03-31 00:00",
		"2024-03-31T14-30-59 wafer.txt": "2024-03-31 14:30",
		"scan_39050812.dat":             "",
		"lot120240331.csv":              "",
		"2024-13-01.csv":                "",
	} {
		got := ""
		if date, err := dateInName(name); err == nil {
			got = date.Format("2006-01-02 15:04")
		}
		if got != want {
			t.Errorf("%s gave %q, want %q", name, got, want)
		}
	}
}

func TestDatesAsSpreadsheetsSaveThem(t *testing.T) {
	want := time.Date(2024, 5, 3, 0, 0, 0, 0, time.Local)
	for _, text := range []string{"file,date\na.csv,2024-05-03", "date;file\n03.05.2024;a.csv", ",a.csv,,3 May 2024", "a.csv\t3-May-2024 00:00"} {
		if dates, err := readDates("dates.csv", text); err != nil || !dates["a.csv"].Equal(want) {
			t.Errorf("%q gives %v, %v", text, dates, err)
		}
	}
	if dates, err := readDates("dates.csv", "a.csv,03/05/2024"); err == nil {
		t.Errorf("an ambiguous date gives %v", dates)
	}
}
