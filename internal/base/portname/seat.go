package portname

// Seat is where a station file puts an instrument.
type Seat struct {
	Port    string // of its own, if it has one
	Address int    // 0 if it is alone on its port
}

// OnOneBus gives each instrument its address on a simulated bench, which has one bus for all of them.
// One with a link of its own keeps its address if that is free, and otherwise takes the highest that is.
func OnOneBus(seats []Seat) []int {
	addresses := make([]int, len(seats))
	taken := map[int]bool{0: true}
	for i, s := range seats {
		if s.Port == "" {
			addresses[i] = s.Address
			taken[s.Address] = true
		}
	}
	for i, s := range seats {
		if addresses[i] != 0 {
			continue
		}
		address := s.Address
		for next := HighestAddress; taken[address]; next-- {
			address = next
		}
		addresses[i] = address
		taken[address] = true
	}
	return addresses
}
