// Package gpib imitates a GPIB bus and the serial adapter that controls it, a Prologix or an AR488.
package gpib

// Device is an instrument as the bus sees it.
type Device interface {
	// Ready is false while the device holds off the bus.
	Ready() bool
	// Listen takes some of data and says how much. eoi comes with the last byte of data.
	Listen(data []byte, eoi bool) (taken int)
	// Talk shows what the device would send. addressed is true when it has just been told to talk.
	Talk(addressed bool) (data []byte, eoi bool)
	// Sent says that the first n bytes from Talk have gone.
	Sent(n int)
	// Poll answers a serial poll.
	Poll() byte
	// Requesting reports whether the device asserts SRQ.
	Requesting() bool
	// Clear is Device Clear.
	Clear()
	// Trigger is Group Execute Trigger.
	Trigger()
}

// Socket is a device's place on the bus. Two may share an address.
type Socket struct {
	Device
	Address int
	Off     bool
	// Remote is set while the bus has the device's front panel locked.
	Remote bool
	// OnClear, if set, runs before the device is cleared.
	OnClear func()
}

type bus []*Socket

// at returns the devices that are switched on at an address.
func (b bus) at(address int) bus {
	var found bus
	for _, s := range b {
		if s.Address == address && !s.Off {
			found = append(found, s)
		}
	}
	return found
}

func (b bus) ready() bool {
	for _, s := range b {
		if !s.Off && !s.Ready() {
			return false
		}
	}
	return true
}

// talk merges what the devices send. The data lines are wired together, so two talkers garble each other.
func (b bus) talk(addressed bool) (data []byte, eoi bool) {
	for _, s := range b {
		if s.Off {
			continue
		}
		more, moreEOI := s.Talk(addressed)
		if len(more) > len(data) {
			data, more, eoi = more, data, moreEOI
		}
		if len(more) > 0 {
			data = append([]byte(nil), data...)
			for i := range more {
				data[i] |= more[i]
			}
		}
	}
	return data, eoi
}

func (b bus) sent(n int) {
	for _, s := range b {
		if data, _ := s.Talk(false); len(data) > 0 && !s.Off {
			s.Sent(min(n, len(data)))
		}
	}
}

func (b bus) requesting() bool {
	for _, s := range b {
		if !s.Off && s.Requesting() {
			return true
		}
	}
	return false
}

func (b bus) setRemote(remote bool) {
	for _, s := range b {
		s.Remote = remote
	}
}

func (b bus) clear() {
	for _, s := range b {
		if s.Off {
			continue
		}
		if s.OnClear != nil {
			s.OnClear()
		}
		s.Clear()
	}
}
