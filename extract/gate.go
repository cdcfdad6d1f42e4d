package extract

// Permittivities, in F/m.
const (
	vacuumPermittivity  = 8.8541878128e-12
	oxidePermittivity   = 3.9 * vacuumPermittivity
	siliconPermittivity = 11.7 * vacuumPermittivity
)

// capacitancePerArea is the gate's, or zero if it is unknown. It is Cox if that is given, and otherwise that of a
// layer of thickness Tox, which is silicon dioxide unless Permittivity says otherwise.
func (c *Curve) capacitancePerArea() float64 {
	switch {
	case c.Cox > 0:
		return c.Cox
	case !(c.Tox > 0):
		return 0
	case c.Permittivity > 0:
		return c.Permittivity * vacuumPermittivity / c.Tox
	}
	return oxidePermittivity / c.Tox
}
