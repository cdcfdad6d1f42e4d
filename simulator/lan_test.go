package simulator_test

import (
	"encoding/binary"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/simulator"
)

// call frames a call of the core channel from its procedure and arguments, in hexadecimal.
func call(procedure, arguments string) []byte {
	const header, noCredentials = "00000001 00000000 00000002 000607af 00000001", "00000000 00000000 00000000 00000000"
	message, _ := hex.DecodeString(strings.ReplaceAll(header+procedure+noCredentials+arguments, " ", ""))
	return append(binary.BigEndian.AppendUint32(nil, 1<<31|uint32(len(message))), message...)
}

// createLink is the call for gpib0,17, as PyVISA sends it.
var createLink = call("0000000a", "4b2d3b04 00000000 00002710 00000008 67706962 302c3137")

func lanBench(t testing.TB) *simulator.Bench {
	t.Helper()
	station, err := configs.LoadStation("sim")
	if err != nil {
		t.Fatal(err)
	}
	devices, err := configs.LoadDevices("bulk-350nm")
	if err != nil {
		t.Fatal(err)
	}
	bench, err := simulator.New(station, devices, 1)
	if err != nil {
		t.Fatal(err)
	}
	return bench
}

// exchangeOnLAN opens a connection, writes each input, and returns what comes after the last,
// until it falls silent or ends.
func exchangeOnLAN(t testing.TB, bench *simulator.Bench, protocol simulator.Protocol, input ...[]byte) []byte {
	t.Helper()
	port, err := bench.DialLAN(protocol)
	if err != nil {
		t.Fatal(err)
	}
	defer port.Close()
	var output []byte
	buffer := make([]byte, 1<<16)
	for _, data := range input {
		_, err = port.Write(data)
		output = nil
		for silences := 0; silences < 2 && err == nil; {
			var n int
			if n, err = port.Read(buffer); n == 0 {
				silences++
			}
			output = append(output, buffer[:n]...)
		}
	}
	return output
}

func TestTheGatewaysRefusals(t *testing.T) {
	const link = "76740001"
	tooLong := "00008000" + strings.Repeat("41", 0x8000)
	for name, c := range map[string]struct {
		call []byte
		want string // the RPC status and the results
	}{
		"an unknown procedure":  {call("00000063", ""), "00000003"},
		"too few arguments":     {call("0000000d", link), "00000004"},
		"an unknown link":       {call("0000000d", "00000001 00000000 00000000 00000000"), "00000000 00000004 00000000"},
		"a write that is large": {call("0000000b", link+"00000064 00000000 00000008"+tooLong), "00000000 00000005 00000000"},
		"an unlock with none":   {call("00000013", link), "00000000 0000000c"},
		"a read of nothing": {
			call("0000000c", link+"00000400 00000064 00000000 00000000 00000000"), "00000000 0000000f 00000000 00000000",
		},
	} {
		const header = 24
		got := exchangeOnLAN(t, lanBench(t), simulator.VXI11, createLink, c.call)
		if len(got) < header || hex.EncodeToString(got[header:]) != strings.ReplaceAll(c.want, " ", "") {
			t.Errorf("%s: got %x, want %s at the end", name, got, c.want)
		}
	}
}

func TestTheSocketAnswersQueriesInOrderAndNamesTheSimulator(t *testing.T) {
	got := string(exchangeOnLAN(t, lanBench(t), simulator.Socket, []byte("*IDN?\r\n*OPC?\n++operator reset\n")))
	if !strings.HasPrefix(got, "HEWLETT-PACKARD,4156C,") || !strings.HasSuffix(got, " (vtstation simulator)\n1\nok\n") {
		t.Errorf("got %q", got)
	}
}

// FuzzGateway holds that no bytes keep the next client from the gateway.
func FuzzGateway(f *testing.F) {
	f.Add(call("0000000b", "76740001 00000064 00000000 00000008 00000005 2a49444e 3f000000"))
	f.Add(call("0000000c", "76740001 ffffffff ffffffff 00000000 00000080 0000000a"))
	f.Add(call("00000012", "76740001 00000001 00000000"))
	f.Add(call("00000016", "76740001 00000000 00000000 00000000 00020000 00000001 00000001 ffffffff"))
	f.Add([]byte{0xff, 0xff, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, input []byte) {
		bench := lanBench(t)
		exchangeOnLAN(t, bench, simulator.VXI11, createLink, input)
		locking := call("0000000a", "00000000 00000001 00000000 00000008 67706962 302c3137")
		if got := exchangeOnLAN(t, bench, simulator.VXI11, locking); len(got) != 44 || got[31] != 0 {
			t.Errorf("the next client got %x", got)
		}
	})
}
