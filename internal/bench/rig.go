package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"savedcards/auth"
)

// rig is the bank, and the two servers as processes of their own.
type rig struct {
	dir, secret       string
	bank              *bank
	product, baseline string
	productPID        int
	processes         []*exec.Cmd
}

func setUp() (_ *rig, err error) {
	r := &rig{secret: rand.Text() + rand.Text()}
	if r.bank, err = startBank(); err != nil {
		return nil, err
	}
	if r.dir, err = os.MkdirTemp("", "savedcards-bench-"); err != nil {
		return nil, err
	}
	if err := r.startServers(); err != nil {
		return nil, errors.Join(err, r.tearDown())
	}
	return r, nil
}

func (r *rig) startServers() (err error) {
	binary, bankURL := filepath.Join(r.dir, "savedcards"), "http://"+r.bank.address
	if out, err := exec.Command("go", "build", "-o", binary, "savedcards").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	r.product, err = r.start(func(address string) *exec.Cmd {
		cmd := exec.Command(binary, "serve")
		for name, value := range map[string]string{
			"LISTEN": address, "DATABASE": filepath.Join(r.dir, "bench.db"), "SECRET": rand.Text() + rand.Text(), "HANDOFF_SECRET": r.secret,
			"GATEWAY_URL": bankURL, "GATEWAY_USERNAME": "bench", "GATEWAY_PASSWORD": "bench",
			"WEBHOOK_URL": bankURL, "WEBHOOK_SECRET": "whsec_" + r.secret[:32],
			"RATE_LIMIT": "1000000000", // It counts, and never refuses.
		} {
			cmd.Env = append(cmd.Env, "SAVEDCARDS_"+name+"="+value)
		}
		return cmd
	})
	if err != nil {
		return err
	}
	r.productPID = r.processes[0].Process.Pid
	self, err := os.Executable()
	if err != nil {
		return err
	}
	r.baseline, err = r.start(func(address string) *exec.Cmd { return exec.Command(self, "-baseline", bankURL, address) })
	return err
}

// start runs a server, with its log going to a file, and waits until it answers.
func (r *rig) start(command func(address string) *exec.Cmd) (address string, err error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	address = l.Addr().String()
	log, err := os.CreateTemp(r.dir, "log")
	if err := errors.Join(err, l.Close()); err != nil {
		return "", err
	}
	defer log.Close()
	cmd := command(address)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		return "", err
	}
	r.processes = append(r.processes, cmd)
	for range 200 {
		if c, err := dial(address); err == nil {
			return address, c.Close()
		}
		time.Sleep(50 * time.Millisecond)
	}
	output, err := os.ReadFile(log.Name())
	return "", errors.Join(fmt.Errorf("%s did not start: %s", cmd, output), err)
}

func (r *rig) tearDown() error {
	for _, cmd := range r.processes {
		_ = cmd.Process.Kill() // It may have ended already,
		_ = cmd.Wait()         // and how it ended is no news.
	}
	return errors.Join(r.bank.listener.Close(), os.RemoveAll(r.dir))
}

// signIn returns the session cookie of the customer who has that many cards.
func (r *rig) signIn(cards int) (string, error) {
	token, _, err := auth.SignHandoff(r.secret, auth.Shopper{ClientID: strconv.Itoa(cards)}, time.Now())
	if err != nil {
		return "", err
	}
	c, err := dial(r.product)
	if err != nil {
		return "", err
	}
	defer c.Close()
	if _, err := c.exchange(request("GET", "/enter?token="+token, ""), http.StatusSeeOther); err != nil {
		return "", err
	}
	return string(regexp.MustCompile(`savedcards_page=[^;]+`).Find(c.header)), nil
}
