//go:build thorough

package experiments

import "testing"

func TestThoroughRandomTiersKeepTheirAccounts(t *testing.T) { auditRandomTiers(t, 400) }
