package simulator_test

import (
	"testing"
	"time"

	"github.com/vtstation/vtstation/configs"
)

const (
	systemSweep = `
		IT2 CA1 DR0 BC
		DE CH1,'VS','IS',3,3;CH2,'VD','ID',1,3;CH3,'VG','IG',1,1;CH4,'VB','IB',3,3
		DE VS1;VS2;VM1;VM2;
		SS VR1,0,1,0.5,1E-6;VC2,0.05,0.01;
		SM DM2;LI 'ID';
		++spoll -> 0
	`
	systemMeasure = "MD ME1\nwait 2m\n++spoll -> 1\n"
	userBias      = "US\nDV1,0,0,0.01;DV4,0,0,0.01;DV2,0,0.05,0.01;DV3,0,1.2,1E-6;\n"
	// reading4145 has a blank for a plus, five digits, and an exponent that is a multiple of three.
	reading4145 = `[ -](\d\.\d{4}|\d\d\.\d{3}|\d{3}\.\d\d)E[-+](00|03|06|09|12|15)`
)

func Test4145SystemMode(t *testing.T) {
	h := connect(t, "sim-4145")
	h.play(systemSweep + `
		MD ME1
		live
		++spoll -> 16
		wait 1s
		dead
		++spoll -> 1
		++spoll -> 0
		DO 'ID'; -> N` + reading4145 + `,N 1\.\d{4}E-06,N \d\d\.\d{3}E-06
	`)
	h.equal(h.ask("DO 'VG'"), "N 0.0000E+00,N 500.00E-03,N 1.0000E+00\r\n")
	h.play("SS VR1,0.5,1.011,0.001,1E-6\n" + systemMeasure)
	h.near("the length of 512 values", float64(len(h.ask("DO 'ID'"))), 6657, 0)
	h.play("SS VR1,0,1,0.5,1E-6;VC2,0.05,1E-5\nSM LI 'ID','IG'\n" + systemMeasure + `
		DO 'ID' -> N.{11},N.{11},C 10.0\d\dE-06
		DO 'IG' -> N.{11},N.{11},T.{11}
		DR1 MD ME1
		wait 2s
		++srq -> 1
		++spoll -> 65
		MD ME2
		wait 10s
		live
		ME4
		dead
	`)
}

func Test4145FollowerIsRatioOrOffset(t *testing.T) {
	connect(t, "sim-4145").play(systemSweep + "DE CH2,'VD','ID',1,4\nSS RT 2;FS 0.1\n" + systemMeasure +
		`DO 'VD' -> N 100.00E-03,N 600.00E-03,N 1.1000E\+00`)
}

func Test4145Sampling(t *testing.T) {
	h := connect(t, "sim-4145")
	h.play(systemSweep + "DE CH3,'VG','IG',1,3\nSM WT 0.1;IN 0.01;NR 2\n" + systemMeasure + "DO 'ID' -> N.{11},L.{11}")
}

func Test4145Refusals(t *testing.T) {
	const syntax, illegal, lidOpen = "66", "72", "194"
	h := connect(t, "sim-4145", faults(configs.Fault{Kind: "interlock"}))
	for commands, status := range map[string]string{
		"*IDN?":                           syntax,
		"ID":                              syntax,
		"it1":                             syntax,
		"IT4":                             syntax,
		"SS VC2,0.30000000000000004,0.01": syntax,
		"SS VC2,50mV,0.01":                syntax,
		"SS VC2,0.05":                     syntax,
		"DE CH1,'vs','is',3,3":            syntax,
		"DE VR1,0,1,0.5,1E-6":             illegal,
		"DE CH1,'VS','IS',3,1":            illegal,
		"SS VC1,0,0.01":                   illegal,
		"SS VR1,0,0.512,0.001,1E-6":       illegal,
		"SS VR1,1,0,0.5,1E-6":             illegal,
		"SS VR1,0,30,1,0.1":               illegal,
		"SS HT 651":                       illegal,
		"SM NR 5":                         illegal,
		"DO 'IG'":                         illegal,
		"DE CH1,'VG','IS',3,3;MD ME1":     illegal,
		"DE CH2,'VD','ID',1,1;MD ME1":     illegal,
		"DE CH2,'VD','ID',2,4;MD ME1":     illegal,
		"SM LI 'VG';MD ME1":               illegal,
		"US DV1,1,21,0.01":                illegal,
		"SS VR1,0,43,1,1E-6;MD ME1":       lidOpen,
		"DE CH2,'VD','ID',1,2;SS VR1,0,0.287,0.001,1E-6;VP 0,1,3,0.01;MD ME1": illegal,
	} {
		h.play(systemSweep + commands + "\n++spoll -> " + status + "\ndead")
	}
}

func Test4145UserMode(t *testing.T) {
	h := connect(t, "sim-4145")
	h.play(userBias + `
		TI2; -> NBI \d\d\.\d{3}E-06
		TI1 -> NAI-\d\d\.\d{3}E-06
		TV5 -> NEV` + reading4145 + `
		wait 24h
		live
		DV2;DV3
		dead
		DS1,1
		live
		++clr
		dead
		wait 2s
		TI2
		++spoll -> 72
	`)
}

func Test4145PointTime(t *testing.T) {
	h := connect(t, "sim-4145")
	h.play(systemSweep + "IT1 SS VR1,1,1.2,0.001,1E-6")
	h.near("201 short points", h.timeOf(systemMeasure), 201*(0.0065+0.004), 0.03)
	h.near("201 long points", h.timeOf("IT3\n"+systemMeasure), 201*(0.0029+0.004+0.32), 0.03)
}

func Test4145Switches(t *testing.T) {
	h := connect(t, "sim-4145", func(s *configs.Simulation) { s.Delimiter, s.NoEOI = "crlf", true })
	h.play(systemSweep + systemMeasure + "++eot_enable 1\n++eot_char 4")
	h.equal(h.ask("DO 'VG'"), "N 0.0000E+00\r\nN 500.00E-03\r\nN 1.0000E+00\r\n")
	// With no EOI the adapter stays in the read until its time-out.
	h.write("++addr\n")
	h.equal(h.receive(2*time.Second), "")
	h.equal(h.receive(2*time.Second), "17\r\n")
}

func Test4145SupplyAndMonitorOfTheExtractor(t *testing.T) {
	h := connect(t, "sim-4145")
	h.play(systemSweep + `
		++operator wire extractor -> ok
		DE CH2,'VD','ID',2,3;CH3,'VG','IG',1,3;VS1,'VP',3;VS2,'VN',3;VM1,'OUT'
		SS IC2,0.62E-6,2;VC3,0.013,1E-6;SC1,3;SC6,-1
		SM LI 'OUT'
	` + systemMeasure)
	h.near("the op-amp's output", h.numbers("DO 'OUT'")[0], 0.522, 0.03)
}
