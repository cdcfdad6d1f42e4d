package sequences

import "context"

func (w *walker) locate(_ context.Context, s *locateSyntax) error {
	return s.Position.Errorf("locate is not available")
}
