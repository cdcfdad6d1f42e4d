package configs

// DeviceFile is one or more devices. A one-device sequence takes the first.
type DeviceFile struct {
	Source      Source
	Name        string
	Description string
	Devices     []Device
	// Models has an entry for each device, nil where the file gives none. Only the simulator reads it.
	Models []*Model
	// Tags has an entry for each device, nil where the file gives none.
	Tags []map[string]string
}

// Device is what is known of a real device before it is measured. A value of zero is not stated.
type Device struct {
	ID           string  `json:"id"`
	Polarity     string  `json:"polarity"` // "n" or "p"
	Width        float64 `json:"width,omitempty"`
	Length       float64 `json:"length,omitempty"`
	Tox          float64 `json:"tox,omitempty"`
	Permittivity float64 `json:"permittivity,omitempty"` // relative; Tox is then the real thickness
	Cox          float64 `json:"cox,omitempty"`          // capacitance per area, in place of those two
	Temperature  float64 `json:"temperature,omitempty"`  // kelvin
	Limits       Limits  `json:"-"`
	Pins         Pins    `json:"pins,omitzero"`
}
