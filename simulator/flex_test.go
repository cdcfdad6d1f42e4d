package simulator_test

import (
	"testing"

	"github.com/vtstation/vtstation/configs"
)

const flexBias = `
	US
	FMT 1,1
	SLI 2
	CN 1,2,3,4
	DV 1,0,0,0.01
	DV 4,0,0,0.01
	DV 2,0,0.05,0.01
	DV 3,0,1,1E-6
`

func TestFlex(t *testing.T) {
	connect(t, "sim").play(flexBias + `
		CMD? -> \+1
		TI? 2,0 -> 128BI\+\d.\d{6}E-05
		TV? 3 -> 128CV\+(1.0000|9.9999)\d\dE.0[01]
		TI? 2,-14 -> 129BI\+199.9990E\+99
		WV 3,1,0,0,1,3,1E-6
		MM 2,2
		XE
		*OPC? -> 1
		NUB? -> 6
		RMD? -> 000BI.{13},  WCv\+0.000000E\+00,000BI.{13},  WCv\+5.000000E-01,000BI.{13},  ECv\+1.000000E\+00
		WSV 2,0,0.1,0.9,1E-5
		FMT 2,2
		WM 2
		XE
		RMD? -> .{13},\+1.000000E-01,.{13},\+5.000000E-01,.{13},\+9.000000E-01
		ERR? -> 622,0,0,0,0,0,0
		live
		DZ
		dead
		RZ
		live
		*IDN?
		CMD? -> HEWLETT.*
		++read eoi -> \+1
		CL
		dead
		:PAGE
		CMD? -> \+0
	` + noError)
}

func TestFlexBinaryItem(t *testing.T) {
	h := connect(t, "sim")
	h.play(flexBias + "FMT 3\nDI 2,0,0.5E-6,2")
	item := h.ask("TI? 2,14")
	// The sheet's example for 0.5 µA on SMU2 is 97 00 F4 24 00 02. The noise is in the fourth and fifth bytes.
	h.equal(item[:3]+item[5:], "\x97\x00\xf4\x02\n")
	h.send("FMT 4")
	h.near("the length of an item that ends in EOI alone", float64(len(h.ask("TI? 2,14"))), 6, 0)
	h.play("FMT 5\nTI? 2,14 -> 128BI.{13},")
}

func TestFlexErrors(t *testing.T) {
	h := connect(t, "sim", faults(configs.Fault{Kind: "interlock"}))
	for commands, code := range map[string]string{
		"DV 1,0":                              "500",
		"DV 1,0,0;DV 2,0,0":                   "500",
		"DV 9,0,0":                            "501",
		"DV 5,0,0":                            "502",
		"DV 1,0,101":                          "513",
		"TI? 1,3":                             "514",
		"DI 1,0,1E-6":                         "516",
		"DV 1,0,30,0.1":                       "517",
		"TI? 3,-19":                           "520",
		"DV 1,0,41,1E-3":                      "524",
		"CL 1\nDV 1,0,1":                      "525",
		"XE":                                  "534",
		"MM 2,2\nXE":                          "540",
		"WSV 2,0,0,1":                         "547",
		"WV 3,1,0,0,1,1002":                   "553",
		"WV 3,1,0,0,1,3\nWSV 3,0,0,1":         "556",
		"WV 3,1,0,0,1,3\nMM 2,2\nXE\nAB":      "620",
		"WV 3,1,0,0,1,3\nWSI 2,0,0,1E-6,1":    "673",
		"WV 3,1,0,0,0.001,101":                "677",
		"WV 3,1,0,0,1,3\nWV 3,2,0,0,1,3":      "500",
		"MM 11\nSTV 0,3,0,0,1\nSTT 0,2,10000": "500",
	} {
		h.play(flexBias + commands + "\nERR? -> " + code + ",0,0,0,0,0,0\nlive")
	}
}

func TestFlexTimedModes(t *testing.T) {
	connect(t, "sim").play(flexBias + `
		MT 0,0.1,2
		MM 10,2
		XE
		RMD? -> 000Zp\+1.000000E\+00,000BI.{13},000Zp\+2.000000E\+00,000BI.{13}
		DZ
		STV 0,3,0,0,3,1E-3
		STT 0,2,10
		MM 11
		XE
		wait 9s
		live
		wait 1s
		dead
	` + noError + "STC\nXE\nERR? -> 500,.*")
}

func TestSupplyAndMonitorOfTheExtractor(t *testing.T) {
	h := connect(t, "sim")
	h.play(flexBias + `
		++operator wire extractor -> ok
		CN 21,22,23
		DV 21,0,3
		DV 22,0,-1
		DV 3,0,0.0129,1E-6
		DI 2,0,0.62E-6,2
		TV? 23 -> 128SV.*
	` + noError)
	h.near("the op-amp's output", h.numbers("TV? 23")[0], 0.522, 0.03)
}
