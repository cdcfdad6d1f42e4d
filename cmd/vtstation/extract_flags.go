package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/analysis/batch"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/datafile"
)

type extractFlags struct {
	read    datafile.Options
	options extract.Options
	output  outputFlags

	methods, vds, vbs, limits          []string
	polarity, columns, decimal, window string
	vs                                 string
	strict                             bool
	report                             filePath
}

// positiveQuantity is a flag for a value with a unit, where zero means that it was not given.
type positiveQuantity struct {
	value *float64
	unit  string
}

func (q positiveQuantity) Type() string { return "quantity" }

func (q positiveQuantity) String() string {
	if *q.value == 0 {
		return ""
	}
	return quantity.Format(*q.value, q.unit)
}

func (q positiveQuantity) Set(text string) (err error) {
	*q.value, err = quantity.ParseFlag(text, q.unit)
	switch {
	case err != nil:
		return err
	case *q.value <= 0:
		return errors.New("it must be above zero; give a magnitude, for a p-channel device too")
	case q.unit == "m" && *q.value >= 0.1 && !strings.HasSuffix(text, "m"):
		return fmt.Errorf("that is %g metres; add a unit, as in %sum", *q.value, text)
	case q.unit == "F/m2" && !strings.Contains(text, "F"):
		return errors.New("add a unit, as in 34nF/cm2, since F/cm2 and F/m2 are both usual")
	}
	return nil
}

func (f *extractFlags) register(cmd *cobra.Command) {
	f.registerAnalysis(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&f.limits, "limit", nil,
		"judge a parameter, as in `vt=0.4V..0.5V` or tcr:n=..1.5; may be repeated")
	flags.BoolVar(&f.strict, "strict", false, "exit 1 if any curve or file gives no result")
	flags.Var(&f.report, "report", "also write an HTML report to `FILE`")
	f.output.register(cmd)
	_ = cmd.RegisterFlagCompletionFunc("limit", cobra.NoFileCompletions)
}

// registerAnalysis adds the flags that say how to read the data and what to extract.
func (f *extractFlags) registerAnalysis(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	amount := func(value *float64, name, unit, usage string) {
		flags.Var(positiveQuantity{value, unit}, name, usage)
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.NoFileCompletions)
	}
	choices := func(name string, words ...string) {
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
	}
	flags.StringSliceVarP(&f.methods, "method", "m", nil,
		"`METHODS` to apply, repeated or with commas; see 'vtstation list methods'")
	flags.StringSliceVar(&f.vds, "vds", nil,
		"drain-source `VOLTAGES`, such as 50mV or phit/2; chooses among a file's several")
	flags.StringSliceVar(&f.vbs, "vbs", nil, "bulk-source `VOLTAGES`; likewise")
	flags.StringVar(&f.vs, "vs", "", "the source's `VOLTAGE`, where the file's voltages are against ground")
	amount(&f.read.Temperature, "temperature", "K", "the device's `TEMPERATURE`, such as 27C or 300K")
	amount(&f.read.Width, "width", "m", "channel width, a `LENGTH` such as 10um")
	amount(&f.read.Length, "length", "m", "channel `LENGTH`, as drawn")
	amount(&f.read.Tox, "tox", "m", "oxide thickness, a `LENGTH` such as 4.5nm")
	amount(&f.read.Permittivity, "permittivity", "", "the dielectric's relative `PERMITTIVITY`; --tox is its thickness")
	amount(&f.read.Cox, "cox", "F/m2", "the gate's `CAPACITANCE` per area, such as 34nF/cm2")
	flags.StringVar(&f.polarity, "polarity", "", "channel `TYPE`: n or p")

	flags.StringVar(&f.columns, "columns", "", "which column is which: `ROLES` such as vg,id or vg=V1,id=3:mA")
	flags.StringVar(&f.read.Sheet, "sheet", "", "read only this `SHEET` of a workbook, by name or position")
	flags.StringVar(&f.decimal, "decimal", "", "the decimal `MARK`: point or comma")
	flags.StringVar(&f.read.Encoding, "encoding", "", "the text's `ENCODING`, such as shift_jis")

	amount(&f.options.Current, "current", "A", "constant-current: the `CURRENT` that defines the threshold")
	amount(&f.options.CurrentPerSquare, "current-per-square", "A", "constant-current: a `CURRENT` to multiply by W/L")
	amount(&f.options.SpecificCurrent, "specific-current", "A", "the specific `CURRENT` IS, if it is known")
	amount(&f.options.SlopeFactor, "slope-factor", "", "the slope factor `N`, if it is known")
	amount(&f.options.Theta, "theta", "1/V", "conductance: mobility reduction `THETA` in 1/V, to give RT")
	amount(&f.options.SeriesResistance, "series-resistance", "ohm", "conductance: total series `RESISTANCE`, to give theta")
	amount(&f.options.Shift, "shift", "V", "stress fits: the shift of `VOLTAGE` that ends the device's life")
	flags.StringVar(&f.options.Base, "base", "", "the `METHOD` that gives each threshold in an analysis of a family")
	flags.StringVar(&f.window, "window", "", "fit only within this `RANGE` of the swept voltage, such as 0.8V..1.5V")
	amount(&f.options.Noise, "noise", "", "relative noise of a reading, a `FRACTION` such as 0.5%")
	amount(&f.options.Floor, "floor", "A", "absolute noise of a reading, a `CURRENT` such as 1pA")

	var methods []string
	for _, m := range extract.Methods() {
		methods = append(methods, cobra.CompletionWithDesc(m.Name, m.Summary))
	}
	choices("method", methods...)
	choices("base", methods...)
	choices("polarity", "n", "p")
	choices("decimal", "point", "comma")
	choices("encoding", "utf-8", "utf-16le", "windows-1252", "windows-1251", "macintosh", "shift_jis", "gbk", "big5", "euc-kr")
	for _, name := range []string{"vds", "vbs", "vs", "columns", "sheet", "window"} {
		choices(name)
	}
	cmd.MarkFlagsMutuallyExclusive("current", "current-per-square")
	cmd.MarkFlagsMutuallyExclusive("cox", "permittivity")
	cmd.MarkFlagsMutuallyExclusive("theta", "series-resistance")
}

func (f *extractFlags) request() (batch.Request, error) {
	r := batch.Request{Options: analysis.Options{Read: f.read, Extract: f.options}}
	r.Extract.Plots = f.report != "" || f.output.needsPlots()
	var errs [11]error
	r.Methods, errs[0] = checkMethods("--method", f.methods)
	if f.options.Base != "" {
		_, errs[1] = checkMethods("--base", []string{f.options.Base})
	}
	r.Read.VDS, errs[2] = parseBiases("--vds", f.vds)
	r.Read.VBS, errs[3] = parseBiases("--vbs", f.vbs)
	r.Read.Columns, errs[4] = datafile.ParseColumns(f.columns)
	r.Read.Polarity, errs[5] = parseWord("--polarity", f.polarity, "n or p", map[string]extract.Polarity{
		"n": extract.NChannel, "nmos": extract.NChannel, "p": extract.PChannel, "pmos": extract.PChannel,
	})
	r.Read.Decimal, errs[6] = parseWord("--decimal", f.decimal, "point or comma", map[string]datafile.Mark{
		"point": datafile.Point, ".": datafile.Point, "comma": datafile.Comma, ",": datafile.Comma,
	})
	r.Extract.Window, errs[7] = parseWindow(f.window)
	errs[8] = datafile.CheckEncoding(f.read.Encoding)
	r.Limits, errs[9] = parseLimits(f.limits, r.Methods)
	r.Read.VS, errs[10] = parseSource(f.vs)
	return r, cmp.Or(errs[:]...)
}

func parseWord[T comparable](flag, text, choices string, words map[string]T) (T, error) {
	value, ok := words[strings.ToLower(text)]
	if !ok && text != "" {
		return value, badinput.Errorf("%s is %q", flag, text).WithFix("give %s", choices)
	}
	return value, nil
}

func checkMethods(flag string, given []string) (methods []string, err error) {
	var names []string
	for _, m := range extract.Methods() {
		names = append(names, m.Name)
	}
	for _, name := range given {
		if name = strings.ToLower(strings.TrimSpace(name)); !slices.Contains(names, name) {
			return nil, badinput.Errorf("%s: there is no method %q", flag, name).WithFix("%s", badinput.Suggest(name, names))
		}
		if !slices.Contains(methods, name) {
			methods = append(methods, name)
		}
	}
	return methods, nil
}

func parseBiases(flag string, texts []string) (biases []datafile.Bias, err error) {
	const usualKelvin = 300
	if len(texts) == 2 && strings.TrimLeft(texts[0], "-") == "0" && strings.HasPrefix(texts[1], "0") &&
		!strings.Contains(texts[1], ".") {
		return nil, badinput.Errorf("%s: a comma separates voltages", flag).WithFix("write %s.%s", texts[0], texts[1])
	}
	for _, text := range texts {
		atUsual, err := quantity.ParseVoltage(text, usualKelvin)
		if err != nil {
			return nil, badinput.Errorf("%s: %v", flag, err)
		}
		atTwice, _ := quantity.ParseVoltage(text, 2*usualKelvin)
		biases = append(biases, func(kelvin float64) float64 {
			if kelvin == 0 || atTwice == atUsual {
				return atUsual
			}
			return atUsual * kelvin / usualKelvin
		})
	}
	return biases, nil
}

func parseSource(text string) (*float64, error) {
	if text == "" {
		return nil, nil // the file decides
	}
	volts, err := quantity.ParseFlag(text, "V")
	if err != nil {
		return nil, badinput.Errorf("--vs: %v", err)
	}
	return &volts, nil
}

// parseRange reads "LOW..HIGH". An end that is left out is nil.
func parseRange(flag, text, unit string) (ends [2]*float64, err error) {
	low, high, ok := strings.Cut(text, "..")
	if !ok || low == "" && high == "" {
		return ends, badinput.Errorf("%s: %q is not a range", flag, text).WithFix("write LOW..HIGH, as in 0.4V..0.5V")
	}
	for i, end := range []string{low, high} {
		if end == "" {
			continue
		}
		value, err := quantity.ParseFlag(end, unit)
		if err != nil {
			return ends, badinput.Errorf("%s: %v", flag, err)
		}
		ends[i] = &value
	}
	return ends, nil
}

func parseWindow(text string) (*extract.Window, error) {
	if text == "" {
		return nil, nil // no window is the default
	}
	ends, err := parseRange("--window", text, "V")
	if err != nil {
		return nil, err
	}
	if ends[0] == nil || ends[1] == nil || *ends[0] == *ends[1] {
		return nil, badinput.Errorf("--window needs two different ends").WithFix("write it as in 0.8V..1.5V")
	}
	return &extract.Window{From: min(*ends[0], *ends[1]), To: max(*ends[0], *ends[1])}, nil
}

func parseLimits(texts, methods []string) (all []analysis.Limit, err error) {
	for _, text := range texts {
		name, span, ok := strings.Cut(text, "=")
		if !ok {
			return nil, badinput.Errorf("--limit: %q names no parameter", text).
				WithFix("write PARAMETER=LOW..HIGH, as in vt=0.4V..0.5V")
		}
		l, among := analysis.Limit{Parameter: strings.ToLower(name)}, methods
		if method, parameter, ok := strings.Cut(l.Parameter, ":"); ok {
			l.Method, l.Parameter = method, parameter
			if among, err = checkMethods("--limit", []string{method}); err != nil {
				return nil, err
			}
		}
		unit, err := unitOfParameter(l.Parameter, among)
		if err != nil {
			return nil, err
		}
		ends, err := parseRange("--limit", span, unit)
		if err != nil {
			return nil, err
		}
		l.Min, l.Max = ends[0], ends[1]
		if l.Min != nil && l.Max != nil && *l.Min > *l.Max {
			return nil, badinput.Errorf("--limit: nothing lies in %s", span).
				WithFix("put the lower end first, minding the signs")
		}
		all = append(all, l)
	}
	return all, nil
}

// unitOfParameter looks among the given methods, or among all if there are none.
func unitOfParameter(name string, methods []string) (string, error) {
	var names []string
	spot, _ := analysis.Lookup(analysis.SpotMethod)
	for _, m := range append(extract.Methods(), spot) {
		if len(methods) > 0 && !slices.Contains(methods, m.Name) {
			continue
		}
		for _, p := range m.Parameters {
			if p.Name == name {
				return p.Unit, nil
			}
			if !slices.Contains(names, p.Name) {
				names = append(names, p.Name)
			}
		}
	}
	return "", badinput.Errorf("--limit: there is no parameter %q to judge", name).
		WithFix("%s", badinput.Suggest(name, names))
}
