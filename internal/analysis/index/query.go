package index

import (
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

// Query is a filter as a user writes it, on the command line or in a page's form.
type Query struct {
	Tags               []string // each as KEY=VALUE
	Devices, Sequences []string
	Verdicts           []string
	Since, Until       string // local days or times; the day of Until is included
}

// Filter checks the query.
func (q Query) Filter() (f Filter, err error) {
	f = Filter{Tags: map[string][]string{}, Devices: q.Devices, Sequences: q.Sequences}
	for _, text := range q.Tags {
		key, value, err := ParseTag(text)
		if err != nil {
			return f, err
		}
		f.Tags[key] = append(f.Tags[key], value)
	}
	var known []string
	for _, verdict := range Verdicts() {
		known = append(known, string(verdict))
	}
	for _, word := range q.Verdicts {
		if !slices.Contains(known, word) {
			return f, badinput.Errorf("there is no verdict %q", word).WithFix("choose from %s", strings.Join(known, ", "))
		}
		f.Verdicts = append(f.Verdicts, Verdict(word))
	}
	if f.Since, err = parseTime(q.Since, 0); err != nil {
		return f, err
	}
	f.Until, err = parseTime(q.Until, 1)
	return f, err
}

// ParseTag reads KEY=VALUE.
func ParseTag(text string) (key, value string, err error) {
	key, value, ok := strings.Cut(text, "=")
	if !ok {
		return "", "", badinput.Errorf("%q is not a tag", text).WithFix("write KEY=VALUE, as in lot=A17")
	}
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	return key, value, configs.CheckTag(key, value)
}

// parseTime reads a time, or a day, to which it adds so many days. No text is the zero time.
func parseTime(text string, days int) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if day, err := time.ParseInLocation(time.DateOnly, text, time.Local); err == nil {
		return day.AddDate(0, 0, days), nil
	}
	for _, layout := range []string{time.RFC3339, time.DateTime, "2006-01-02 15:04", "2006-01-02T15:04"} {
		if moment, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			return moment, nil
		}
	}
	return time.Time{}, badinput.Errorf("%q is not a date with the year first", text).
		WithFix("write it as 2026-03-31 or \"2026-03-31 14:30\"")
}
