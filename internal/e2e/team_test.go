package e2e

import (
	"strings"
	"testing"
	"time"

	"savedcards/internal/audit"
	"savedcards/internal/testenv"
)

func TestAdminRunsTheTeam(t *testing.T) {
	t.Parallel()
	s := start(t)
	admin, agent, viewer := s.staff("admin"), s.staff("agent"), s.staff("viewer")
	team := func() *page { return admin.get("/support/staff").want(200) }
	equal(t, "last sign-ins", team().Find("td time").Length(), 3)

	admin.post("/support/staff", form{"login": {"a b"}, "role": {"agent"}}).want(422, "Use up to 64 letters")
	admin.post("/support/staff", form{"login": {"Agent"}, "role": {"agent"}}).want(422, "is taken")
	invited := admin.post("/support/staff", form{"login": {" Olga "}, "role": {"agent"}}).want(200, "Send this link to olga", "Invited")
	s.visitor().get(invited.text("code.copy")).want(200, "Set up your account")

	team().submit("/viewer/role", form{"role": {"agent"}}).want(200, "saved")
	team().submit("/agent/end-sessions", nil).want(200, "saved")
	equal(t, "signed in", []bool{viewer.isStaff(), agent.isStaff()}, []bool{false, false})
	s.pass(time.Minute)
	viewer.signIn("viewer", staffPassword, s.code(viewer.key)).want(200, "viewer · agent")

	team().submit("/viewer/disable", nil).want(200, "Disabled")
	equal(t, "signed in once disabled", viewer.isStaff(), false)
	s.visitor().get(team().submit("/viewer/reset", nil).text("code.copy")).want(200, "Set up your account")
	for _, action := range []audit.Action{audit.ActionStaffSetRole, audit.ActionStaffEndSessions, audit.ActionStaffDisable, audit.ActionStaffReset} {
		equal(t, string(action), s.outcomes(action), []string{"requested", "ok"})
	}
}

func TestLastAdminStays(t *testing.T) {
	t.Parallel()
	s := start(t)
	admin := s.staff("admin")
	s.invite("add", "unaccepted", "--role", "admin")
	for _, action := range []string{"role", "reset", "disable"} {
		admin.post("/support/staff/admin/"+action, form{"role": {"agent"}}).want(409, "leave no admin")
	}

	second := s.staff("agent")
	admin.post("/support/staff/agent/role", form{"role": {"admin"}}).want(200)
	s.pass(time.Minute)
	second.signIn("agent", staffPassword, s.code(second.key)).want(200)
	admins := []member{admin, second}
	race(2, func(i int) int { return admins[i].post("/support/staff/"+admins[1-i].login+"/disable", nil).status })
	equal(t, "exactly one is left", admin.isStaff() != second.isStaff(), true)
}

func TestChangeOfPassword(t *testing.T) {
	t.Parallel()
	s := start(t)
	const next = "another чайник entirely"
	m, elsewhere := s.staff("viewer"), s.visitor()
	s.pass(time.Minute)
	elsewhere.signIn("viewer", staffPassword, s.code(m.key)).want(200)
	s.pass(time.Minute)
	change := func(old, code, password string) *page {
		return m.get("/support/account").submit("/account", form{"old_password": {old}, "code": {code}, "password": {password}})
	}
	change(staffPassword, s.code(m.key), "password1234").want(422, "too easy to guess")
	change("wrong", s.code(m.key), next).want(422, "is wrong")
	change(staffPassword, "", next).want(422, "is wrong")
	change(staffPassword, s.code(m.key), next).want(200, "password is changed")
	equal(t, "signed in", []bool{m.isStaff(), elsewhere.isStaff()}, []bool{true, false})

	s.pass(time.Minute)
	elsewhere.signIn("viewer", staffPassword, s.code(m.key)).want(401)
	elsewhere.signIn("viewer", next, s.code(m.key)).want(200)
	s.wantNoTrace(next)
}

func TestAdminRetriesAFailingWebhook(t *testing.T) {
	t.Parallel()
	s := start(t)
	admin, id := s.staff("admin"), s.card("a", visa, "C")
	s.api().delete("/customers/a/cards/" + id).want(204)
	s.exec(`UPDATE river_job SET max_attempts = 1`)
	s.inbox.refuse(serverError)
	s.startJobs()
	testenv.Eventually(t, "the webhook to be given up", func() bool { return strings.Contains(admin.get("/support").body, "Given up") })
	lacks(t, s.staff("agent").get("/support").body, "HTTP 500")

	s.inbox.refuse(nil)
	admin.get("/support").want(200, "card.removed", "HTTP 500").submit("/retry", nil).want(200, "is queued")
	s.inbox.await("card.removed", id)
	equal(t, "on record", s.outcomes(audit.ActionRetryWebhook), []string{"requested"})
}

func TestColleaguesAddressesAreForAdmins(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"TRUSTED_PROXIES": "127.0.0.1"})
	const home = "203.0.113.7"
	s.staff("agent").with("X-Forwarded-For", home).post("/support/customers/a/cards/"+s.card("a", visa, "C")+"/remove", form{"reason": {"asked"}}).want(200)
	lacks(t, s.staff("viewer").get("/support/customers/a").want(200, "asked").body, home)
	s.staff("admin").get("/support/customers/a").want(200, home)
}

func TestAnotherSiteCannotLockStaffOut(t *testing.T) {
	t.Parallel()
	_, oidc := startProvider(t)
	s := start(t, oidc)
	for range 40 {
		for _, path := range []string{"/support/invite/x", "/support/sso/callback?state=x"} {
			equal(t, "an image is limited", s.visitor().with("Sec-Fetch-Dest", "image").get(path).status == 429, false)
		}
	}
	for range 40 {
		s.visitor().get("/support/invite/x")
	}
	s.staff("viewer")
}

func TestAdminWhoNeedsAResetKeepsNobodyIn(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.staff("viewer")
	s.exec(`UPDATE staff SET role = 'admin'`)
	s.env["SECRET"] += "-new"
	s.restart()
	s.staff("admin").post("/support/staff/admin/disable", nil).want(409, "Needs a reset")
}
