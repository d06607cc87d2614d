-- A released migration never changes. Whole numbers are BIGINT; times are seconds since 1970 on the service's
-- clock, or real milliseconds where they end in _ms. A table refers only to those above it, and its id is first.

CREATE TABLE clock (real_ms BIGINT NOT NULL, shown_ms BIGINT NOT NULL, speed DOUBLE PRECISION NOT NULL);

CREATE TABLE leases (name TEXT PRIMARY KEY, holder TEXT NOT NULL, until_ms BIGINT NOT NULL);

CREATE TABLE audit (
  id {id},
  at BIGINT NOT NULL,
  actor TEXT NOT NULL,
  action TEXT NOT NULL,
  subject TEXT NOT NULL,
  detail TEXT NOT NULL
);
CREATE INDEX audit_by_subject ON audit (subject, id);
{append_only audit};

-- Equal content is kept once.
CREATE TABLE contents (hash TEXT NOT NULL, part BIGINT NOT NULL, data {bytes} NOT NULL, PRIMARY KEY (hash, part));

CREATE TABLE folders (id {id}, created_at BIGINT NOT NULL);

CREATE TABLE files (
  id {id},
  folder BIGINT NOT NULL REFERENCES folders,
  name TEXT NOT NULL,
  size BIGINT NOT NULL,
  hash TEXT NOT NULL,
  UNIQUE (folder, name)
);

-- Work and outgoing messages. Of those in one lane, only the oldest runs.
CREATE TABLE jobs (
  id {id},
  kind TEXT NOT NULL,
  pool TEXT NOT NULL,
  lane TEXT,
  state TEXT NOT NULL,
  input TEXT NOT NULL,
  due_ms BIGINT NOT NULL,
  attempts BIGINT NOT NULL DEFAULT 0,
  progress DOUBLE PRECISION NOT NULL DEFAULT 0,
  stage TEXT NOT NULL DEFAULT '',
  error TEXT,
  folder BIGINT REFERENCES folders,
  summary TEXT,
  created_by TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  created_ms BIGINT NOT NULL,
  finished_at BIGINT
);
CREATE INDEX jobs_open ON jobs (pool, id) WHERE finished_at IS NULL;
CREATE INDEX jobs_in_lane ON jobs (lane, id) WHERE finished_at IS NULL;
CREATE INDEX jobs_by_pool ON jobs (pool, id);

CREATE TABLE portfolios (
  id {id},
  name TEXT NOT NULL UNIQUE,
  version BIGINT,
  price_ceiling DOUBLE PRECISION NOT NULL DEFAULT 1,
  -- The latest, whose folder has the history.
  settlement BIGINT,
  created_at BIGINT NOT NULL
);

CREATE TABLE versions (
  id {id},
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  number BIGINT NOT NULL,
  folder BIGINT NOT NULL REFERENCES folders,
  -- The file that is the whole portfolio, or empty.
  workbook TEXT NOT NULL,
  timezone TEXT NOT NULL,
  currency TEXT NOT NULL,
  step_minutes BIGINT NOT NULL,
  devices BIGINT NOT NULL,
  sites BIGINT NOT NULL,
  zones TEXT NOT NULL,
  warnings TEXT NOT NULL,
  created_by TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  UNIQUE (portfolio, number)
);

CREATE TABLE members (
  id {id},
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  site TEXT NOT NULL,
  zone TEXT NOT NULL,
  -- Whether the current version has it.
  listed BIGINT NOT NULL DEFAULT 1,
  available TEXT NOT NULL DEFAULT '',
  price_factor DOUBLE PRECISION NOT NULL DEFAULT 1,
  paused BIGINT NOT NULL DEFAULT 0,
  -- Rises within a portfolio with each change of those three.
  choice BIGINT NOT NULL DEFAULT 0,
  UNIQUE (portfolio, site)
);
CREATE INDEX members_in_order ON members (portfolio, id);
CREATE INDEX members_who_chose ON members (portfolio, choice) WHERE choice > 0;

CREATE TABLE users (
  id {id},
  name TEXT NOT NULL UNIQUE,
  role TEXT NOT NULL,
  password_hash TEXT,
  member BIGINT REFERENCES members,
  portfolio BIGINT REFERENCES portfolios,
  disabled BIGINT NOT NULL DEFAULT 0,
  created_at BIGINT NOT NULL
);

CREATE TABLE tokens (
  id {id},
  owner BIGINT NOT NULL REFERENCES users,
  name TEXT NOT NULL,
  hash TEXT NOT NULL UNIQUE,
  -- Only a browser's sign-in has one.
  until_ms BIGINT,
  revoked BIGINT NOT NULL DEFAULT 0,
  created_at BIGINT NOT NULL
);

-- Answers to writes that had an Idempotency-Key.
CREATE TABLE answers (
  owner BIGINT NOT NULL REFERENCES users,
  name TEXT NOT NULL,
  fingerprint TEXT NOT NULL,
  body TEXT NOT NULL,
  created_ms BIGINT NOT NULL,
  PRIMARY KEY (owner, name)
);

CREATE TABLE meters (id {id}, portfolio BIGINT NOT NULL REFERENCES portfolios, name TEXT NOT NULL, UNIQUE (portfolio, name));

CREATE TABLE batches (
  id {id},
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  source TEXT NOT NULL,
  readings BIGINT NOT NULL,
  created_by TEXT NOT NULL,
  arrived_at BIGINT NOT NULL
);
CREATE INDEX batches_by_arrival ON batches (portfolio, arrived_at);

-- Net use from `at` for `seconds`. Where readings overlap, that of the later batch counts.
CREATE TABLE readings (
  meter BIGINT NOT NULL,
  at BIGINT NOT NULL,
  batch BIGINT NOT NULL,
  seconds BIGINT NOT NULL,
  quality BIGINT NOT NULL,
  kw DOUBLE PRECISION NOT NULL,
  PRIMARY KEY (meter, at, batch)
) {by_time at};

CREATE TABLE events (
  id {id},
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  name TEXT NOT NULL,
  buyer TEXT NOT NULL,
  source TEXT NOT NULL,
  state TEXT NOT NULL,
  revision BIGINT NOT NULL DEFAULT 1,
  asks TEXT NOT NULL,
  starts_at BIGINT NOT NULL,
  ends_at BIGINT NOT NULL,
  notice_minutes BIGINT NOT NULL,
  ramp_minutes BIGINT NOT NULL,
  assessment_minutes BIGINT NOT NULL,
  announce_at BIGINT NOT NULL,
  ramp_at BIGINT NOT NULL,
  assessed_at BIGINT NOT NULL,
  plan BIGINT,
  first_signal_at BIGINT,
  settlement BIGINT,
  baseline TEXT,
  baseline_approved_by TEXT,
  baseline_approved_at BIGINT,
  replaces BIGINT,
  cancelled_at BIGINT,
  created_at BIGINT NOT NULL
);
CREATE INDEX events_by_state ON events (state);

-- The rows of each revision that a later one has replaced.
CREATE TABLE revisions (event BIGINT NOT NULL REFERENCES events, revision BIGINT NOT NULL, asks TEXT NOT NULL, PRIMARY KEY (event, revision));

CREATE TABLE plans (
  id {id},
  event BIGINT NOT NULL REFERENCES events,
  revision BIGINT NOT NULL,
  version BIGINT NOT NULL REFERENCES versions,
  job BIGINT NOT NULL UNIQUE REFERENCES jobs,
  options TEXT NOT NULL,
  resumes BIGINT,
  acts_from BIGINT,
  -- The latest choice of a member that it knows of.
  choice BIGINT,
  approved_by TEXT,
  approved_at BIGINT
);
CREATE INDEX plans_by_event ON plans (event);

CREATE TABLE calls (
  plan BIGINT NOT NULL REFERENCES plans,
  member BIGINT NOT NULL,
  raised_kwh DOUBLE PRECISION NOT NULL,
  lowered_kwh DOUBLE PRECISION NOT NULL,
  cost DOUBLE PRECISION NOT NULL,
  PRIMARY KEY (plan, member)
);
CREATE INDEX calls_by_member ON calls (member);

-- The devices' outbox. A signal is in force from starts_at up to stops_at, which is ends_at unless it was withdrawn.
CREATE TABLE signals (
  id {id},
  event BIGINT NOT NULL,
  plan BIGINT NOT NULL,
  member BIGINT NOT NULL,
  device TEXT NOT NULL,
  starts_at BIGINT NOT NULL,
  ends_at BIGINT NOT NULL,
  stops_at BIGINT NOT NULL,
  command TEXT NOT NULL,
  kw DOUBLE PRECISION,
  withdrawn_at BIGINT,
  state TEXT NOT NULL DEFAULT 'waiting'
);
CREATE INDEX signals_by_event ON signals (event, id);
CREATE INDEX signals_by_member ON signals (member, stops_at);
CREATE INDEX signals_to_come ON signals (stops_at);

CREATE TABLE opt_outs (
  event BIGINT NOT NULL REFERENCES events,
  member BIGINT NOT NULL REFERENCES members,
  at BIGINT NOT NULL,
  PRIMARY KEY (event, member)
);

CREATE TABLE settlements (
  id {id},
  event BIGINT NOT NULL REFERENCES events,
  plan BIGINT NOT NULL REFERENCES plans,
  job BIGINT NOT NULL UNIQUE REFERENCES jobs,
  options TEXT NOT NULL,
  as_of BIGINT NOT NULL,
  -- Set once it is paid: the settlement that it corrects, or 0. No two correct the same, so nothing is paid twice.
  previous BIGINT,
  UNIQUE (event, previous)
);

-- What a settlement owes a member. Amounts are decimal text.
CREATE TABLE ledger (
  id {id},
  settlement BIGINT NOT NULL REFERENCES settlements,
  member BIGINT NOT NULL REFERENCES members,
  status TEXT NOT NULL,
  requested_kwh DOUBLE PRECISION,
  delivered_kwh DOUBLE PRECISION,
  amount TEXT NOT NULL,
  total TEXT NOT NULL,
  currency TEXT NOT NULL,
  lines TEXT NOT NULL,
  page TEXT,
  UNIQUE (settlement, member)
);
CREATE INDEX ledger_by_member ON ledger (member, id);
{append_only ledger};

-- As the portfolio's latest settlement has them.
CREATE TABLE rates (
  member BIGINT PRIMARY KEY,
  rate DOUBLE PRECISION,
  monthly_rate DOUBLE PRECISION,
  share DOUBLE PRECISION,
  uncertainty DOUBLE PRECISION
);
