package role

import (
	"strings"
	"sync"
)

// Meaning is what a name says.
type Meaning struct {
	Role     Role
	Rank     int  // of two columns for one role, the lower rank is taken
	Relative bool // against the source, as VGS is
	Reversed bool // named source first, as VSD is
	Side     Side
}

// meanings has the usual names, in lower case with only letters and digits.
var meanings = sync.OnceValue(func() map[string]Meaning {
	all := make(map[string]Meaning, 512)
	terminal := func(voltage Meaning, current Role, words string) {
		flow := Meaning{Role: current, Rank: voltage.Rank, Reversed: voltage.Reversed}
		for word := range strings.FieldsSeq(words) {
			all["v"+word] = voltage
			all["u"+word] = voltage
			all["i"+word] = flow
			if len(word) > 2 {
				for _, name := range []string{
					word + "v", word + "voltage", "voltage" + word, word + "volt", word + "bias", word + "spannung",
					word + "potential",
				} {
					all[name] = voltage
				}
				for _, name := range []string{
					word + "i", word + "current", "current" + word, word + "curr", word + "cur", word + "strom",
				} {
					all[name] = flow
				}
			}
		}
	}
	terminal(Meaning{Role: GateV}, GateI, "g gate")
	terminal(Meaning{Role: GateV, Rank: 1, Relative: true}, GateI, "gs gatesource gatetosource")
	terminal(Meaning{Role: GateV, Rank: 2, Relative: true, Reversed: true}, GateI, "sg sourcegate")
	terminal(Meaning{Role: GateV, Rank: 3}, GateI, "gg lg liquidgate")
	terminal(Meaning{Role: GateV, Rank: 3, Side: Top}, GateI, "tg fg tgs topgate frontgate gatetop")
	terminal(Meaning{Role: GateV, Rank: 3, Side: Back}, GateI, "bg bgs backgate bottomgate gateback")
	terminal(Meaning{Role: DrainV}, DrainI, "d drain")
	terminal(Meaning{Role: DrainV, Rank: 1, Relative: true}, DrainI, "ds drainsource draintosource")
	terminal(Meaning{Role: DrainV, Rank: 2, Relative: true, Reversed: true}, DrainI, "sd sourcedrain channel")
	terminal(Meaning{Role: SourceV}, SourceI, "s source src")
	terminal(Meaning{Role: BulkV}, None, "b bb bulk body sub subs substrate well")
	terminal(Meaning{Role: BulkV, Rank: 1, Relative: true}, None, "bs bulksource bodysource")
	terminal(Meaning{Role: BulkV, Rank: 2, Relative: true, Reversed: true}, None, "sb")
	delete(all, "us")
	for word := range strings.FieldsSeq("leak leakage gateleak gateleakage") {
		for _, name := range []string{"i" + word, word + "i", word + "current", word} {
			all[name] = Meaning{Role: GateI, Rank: 3}
		}
	}
	all["ich"] = Meaning{Role: DrainI, Rank: 3}
	for r, words := range map[Role]string{
		Conductance: "gds gd conductance drainconductance",
		Capacitance: "c cp cap capacitance gatecapacitance capacitancegate cpab " +
			"cg cgg cgc cgb cgs cgd cgsd cgds cgsdb cgdsb",
		Frequency:   "f freq frequency fab testfrequency acfrequency",
		Area:        "area gatearea devicearea",
		Length:      "l lg lch length gatelength channellength chlength drawnlength mainl",
		Width:       "w wg wch width gatewidth channelwidth chwidth mainw",
		Temperature: "t temp temperature temperatur chucktemperature chucktemp sampletemperature",
		Status:      "status flag flags",
		Device:      "device deviceid devicename dut sample die",
		Repeat:      "repeat var2 cycle sweep loop curve run",
		Oxide:       "tox eot oxidethickness",
		Compliance:  "idmax idlimit idcompliance draincompliance",
	} {
		for word := range strings.FieldsSeq(words) {
			all[word] = Meaning{Role: r}
		}
	}
	// Where a meter gives both, the parallel capacitance suits an oxide better than the series one.
	for _, word := range []string{"cs", "csab", "cox"} {
		all[word] = Meaning{Role: Capacitance, Rank: 1}
	}
	return all
})
