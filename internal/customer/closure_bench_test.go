package customer_test

import (
	"fmt"
	"log/slog"
	"path/filepath"
	"testing"
	"time"

	"savedcards/gateway"
	"savedcards/internal/customer"
	"savedcards/internal/reconcile"
	"savedcards/internal/store"
	"savedcards/internal/testenv"
)

// BenchmarkClosure closes an account on SQLite, with a bank that answers at once.
func BenchmarkClosure(b *testing.B) {
	for _, size := range []int{250, 1000} {
		b.Run(fmt.Sprint(size, " cards"), func(b *testing.B) {
			db, err := store.Open(b.Context(), filepath.Join(b.TempDir(), "test.db"), store.Options{Webhooks: true})
			testenv.Check(b, err)
			defer db.Close()
			bank := bankLine{newFakeBank(), &process{}}
			bank.fate.Store(new(func(bankCall) (fault, time.Duration) { return healthy, 0 }))
			service := customer.Service{Bank: bank, Loop: &reconcile.Loop{
				Bank: bank, BankTimeout: bankTimeout, Store: db, Zone: time.UTC, Clock: time.Now, Log: slog.New(slog.DiscardHandler),
			}}
			for i := 0; b.Loop(); i++ {
				id := gateway.ClientID(fmt.Sprint(i))
				for range size {
					bank.save(id)
				}
				for done := false; !done; {
					done, err = service.CloseAccount(b.Context(), shop, id)
					testenv.Check(b, err)
				}
			}
		})
	}
}
