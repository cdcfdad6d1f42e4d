package a4156

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const (
	// maxItems is the most that RMD? can ask for, taken as the buffer's size.
	maxItems = 20002

	statusStopped   = 32
	statusInvalid   = 64
	statusEndOfData = 128

	formatBare       = 2
	formatBinary     = 3
	formatBinaryBare = 4
	formatComma      = 5
)

type itemKind int

const (
	measuredItem itemKind = iota
	sourceItem
	indexItem
)

// item is one value in the FLEX data buffer.
type item struct {
	kind        itemKind
	unit        rig.Unit
	current     bool
	value, full float64
	status      int
	last        bool // the last step of a sweep
	endsBlock   bool // the last item of its command
}

func readingItem(p analog.Probe, r analog.Reading) item {
	return item{unit: p.Unit, current: p.Current, value: r.Value, full: r.Range, status: int(r.Flags)}
}

func (it item) invalid() bool { return it.status&(int(analog.Overflow)|statusInvalid) != 0 }

func (f *flex) buffer(items ...item) error {
	if len(f.items)+len(items) > maxItems {
		return errFull
	}
	f.items = append(f.items, items...)
	return nil
}

func (f *flex) setFormat(n numbers) error {
	if err := cmp.Or(n.within(0, 1, formatComma), n.within(1, 0, 2)); err != nil {
		return err
	}
	f.format, f.sourceData = int(n[0]), int(n.or(1, 0))
	return f.clearData(nil)
}

func (f *flex) clearData(numbers) error {
	f.items = nil
	return nil
}

// readData is RMD?. It waits for the values that a measurement in progress has yet to give.
// With no count it sends the data of the oldest command, as clients that read TI and TV one by one expect.
func (f *flex) readData(n numbers) error {
	if err := n.within(0, 0, maxItems); err != nil {
		return err
	}
	wanted := cmp.Or(int(n.or(0, 0)), maxItems)
	return f.Await(func() bool { return len(f.items) >= wanted || !f.hardware.Running() }, func() error {
		count := min(wanted, len(f.items))
		if end := slices.IndexFunc(f.items, func(it item) bool { return it.endsBlock }); end >= 0 && n.or(0, 0) == 0 {
			count = end + 1
		}
		if count > 0 && count == len(f.items) && f.items[count-1].kind == measuredItem &&
			f.quirks.Has(quirk.EndOfDataStatus) {
			f.items[count-1].status |= statusEndOfData
		}
		f.sendItems(f.items[:count])
		f.items = f.items[count:]
		return nil
	})
}

func (f *flex) sendItems(items []item) {
	var data []byte
	for i, it := range items {
		if f.format == formatBinary || f.format == formatBinaryBare {
			data = it.appendBinary(data)
			continue
		}
		data = it.appendText(data, f.format != formatBare)
		if i < len(items)-1 || f.format == formatComma {
			data = append(data, ',')
		}
	}
	if len(data) > 0 && (f.format == formatBinaryBare || f.format == formatComma) {
		f.ReplyBare(string(data))
	} else {
		f.Reply(string(data))
	}
}

func (it item) appendText(data []byte, header bool) []byte {
	letter, quantity := 'A'+byte(channelNumbers[it.unit])-1, "Vv"
	if !it.unit.IsSMU() {
		letter = 'Q' + byte(it.unit-rig.VSU1)
	}
	if it.current {
		quantity = "Ii"
	}
	switch {
	case !header:
	case it.kind == indexItem:
		data = append(data, "000Zp"...)
	case it.kind == measuredItem:
		data = append(fmt.Appendf(data, "%03d", it.status), letter, quantity[0])
	case it.last:
		data = append(data, ' ', ' ', 'E', letter, quantity[1])
	default:
		data = append(data, ' ', ' ', 'W', letter, quantity[1])
	}
	if it.invalid() {
		return append(data, "+199.9990E+99"...)
	}
	return scpi.AppendNR3(data, it.value, 6, 2)
}

// appendBinary writes an item in six bytes. From the top, their bits are: measured (1), kind (3), range (5),
// count (26), status (8) and channel (5).
func (it item) appendBinary(data []byte) []byte {
	const (
		voltageKind, currentKind, indexKind = 0, 1, 6
		stepStatus, lastStepStatus          = 1, 2
		invalidRange                        = 31
		countMask                           = 1<<26 - 1
		sourceCounts                        = 20000
	)
	kind, code := voltageKind, firstVoltageCode+slices.Index(voltageScales, it.full)
	if it.current {
		kind, code = currentKind, oneAmpCode+int(math.Round(math.Log10(it.full)))
	}
	isMeasured, counts := 1, readingCounts
	status := it.status
	if it.kind == sourceItem {
		isMeasured, counts = 0, sourceCounts
		status = stepStatus
		if it.last {
			status = lastStepStatus
		}
	}
	count := math.Round(it.value / it.full * counts)
	channel := int(channelNumbers[it.unit])
	switch {
	case it.kind == indexItem:
		kind, code = indexKind, 0
		count = it.value
		channel = 0
	case it.invalid():
		code = invalidRange
	}
	bits := int64(isMeasured)<<47 | int64(kind)<<44 | int64(code)<<39
	bits |= int64(count)&countMask<<13 | int64(status)<<5 | int64(channel)
	for shift := 40; shift >= 0; shift -= 8 {
		data = append(data, byte(bits>>shift))
	}
	return data
}
