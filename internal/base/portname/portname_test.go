package portname

import (
	"slices"
	"strings"
	"testing"
)

var spellings = map[string]Port{
	"/dev/ttyUSB0":                         {Where: "/dev/ttyUSB0"},
	"/dev/serial/by-path/pci-0:1.0":        {Where: "/dev/serial/by-path/pci-0:1.0"},
	"COM3":                                 {Where: "COM3"},
	"ASRL3::INSTR":                         {Where: "COM3"},
	"visa://ASRL3::INSTR":                  {Where: "COM3"},
	"ASRL/dev/ttyUSB0::INSTR":              {Where: "/dev/ttyUSB0"},
	"host:1234":                            {Where: "host:1234"},
	"[::1]:1234":                           {Where: "[::1]:1234"},
	"TCPIP::host::1234::SOCKET":            {Where: "host:1234"},
	"host:5025":                            {Kind: Direct, Where: "host:5025"},
	"tcpip0::host::5025::socket":           {Kind: Direct, Where: "host:5025"},
	"socket://host:7777":                   {Kind: Direct, Where: "host:7777"},
	"vxi11://host":                         {Kind: VXI11, Where: "host:111"},
	"VXI11://[::1]:1111/":                  {Kind: VXI11, Where: "[::1]:1111"},
	"vxi11://host/hpib":                    {Kind: VXI11, Where: "host:111", Interface: "hpib"},
	"TCPIP::host::gpib0,17::INSTR":         {Kind: VXI11, Where: "host:111", Address: 17},
	"TCPIP0::host,1111::gpib1,5":           {Kind: VXI11, Where: "host:1111", Interface: "gpib1", Address: 5},
	"TCPIP::host::INSTR":                   {Kind: VXI11, Where: "host:111", Interface: "inst0"},
	"TCPIP::host":                          {Kind: VXI11, Where: "host:111", Interface: "inst0"},
	"visa://GPIB0":                         {Kind: VISA, Where: "GPIB0"},
	"visa://gpib":                          {Kind: VISA, Where: "GPIB0"},
	"GPIB1::INTFC":                         {Kind: VISA, Where: "GPIB1"},
	"GPIB::17::INSTR":                      {Kind: VISA, Where: "GPIB0", Address: 17},
	"visa://GPIB0::17":                     {Kind: VISA, Where: "GPIB0", Address: 17},
	"USB0::0x05E6::0x2636::4000001::INSTR": {Kind: VISA, Where: "USB0::0x05E6::0x2636::4000001::INSTR"},
	"TCPIP::host::hislip0::INSTR":          {Kind: VISA, Where: "TCPIP::host::hislip0::INSTR"},
	"visa://TCPIP::host::gpib0,17::INSTR":  {Kind: VISA, Where: "TCPIP::host::gpib0,17::INSTR"},
	"linux-gpib://1":                       {Kind: LinuxGPIB, Where: "1"},
}

func TestEachSpellingOfAPort(t *testing.T) {
	for text, want := range spellings {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%s is %+v, %v; want %+v", text, got, err, want)
		}
	}
}

func TestAWrongPortSaysWhatToWrite(t *testing.T) {
	for text, want := range map[string]string{
		"17":                             "give a serial port",
		"ttyUSB0":                        "write /dev/ttyUSB0",
		"192.0.2.1":                      "192.0.2.1:1234",
		"host:99999":                     "host:1234",
		"vxi11://":                       "vxi11://HOST",
		"vxi11://host:0":                 "vxi11://HOST",
		"vxi://host":                     "vxi11://HOST",
		"socket://host":                  "not a port",
		"visa://":                        "visa://GPIB0",
		"GPIB0::31::INSTR":               "not a port",
		"GPIB0::17::2::INSTR":            "secondary address",
		"TCPIP::host::gpib0,17,2::INSTR": "secondary address",
		"host\x00:1234":                  "not a port",
	} {
		if got, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is %+v, %v; want %q", text, got, err, want)
		}
	}
}

// FuzzParse holds that a link is the same once it has been written and read again, as a placement's is.
func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		port, err := Parse(text)
		for _, address := range []int{0, 17} {
			link := port.Link(address)
			if again, againErr := Parse(link.String()); err == nil && (againErr != nil || again.Link(address) != link) {
				t.Errorf("%+v is written %q, which is %+v, %v", link, link, again, againErr)
			}
		}
	})
}

func TestInstrumentsWithTheirOwnLinksFindRoomOnOneBus(t *testing.T) {
	got := OnOneBus([]Seat{{"a:1", 17}, {"", 17}, {"b:1", 0}, {"c:1", 5}, {"", 30}})
	if want := []int{29, 17, 28, 5, 30}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
