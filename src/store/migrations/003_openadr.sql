-- A VTN whose VEN we are.
CREATE TABLE utilities (
  id {id},
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  settings TEXT NOT NULL,
  client_secret TEXT NOT NULL,
  paused BIGINT NOT NULL DEFAULT 0,
  revision BIGINT NOT NULL DEFAULT 1,
  -- When the latest poll that was taken in began.
  polled_ms BIGINT NOT NULL DEFAULT 0,
  answered_at BIGINT,
  error TEXT,
  created_at BIGINT NOT NULL
);

CREATE TABLE utility_events (
  id {id},
  utility BIGINT NOT NULL REFERENCES utilities,
  -- The utility's id for it.
  name TEXT NOT NULL,
  state TEXT NOT NULL,
  note TEXT NOT NULL,
  -- The latest version that could be read, and what its "now" stands for.
  body TEXT,
  now_at BIGINT,
  created_at BIGINT NOT NULL,
  UNIQUE (utility, name)
);

-- Which of our events stands for a part of a utility's, with the rows and the version that it came from.
CREATE TABLE utility_requests (
  id {id},
  utility_event BIGINT NOT NULL REFERENCES utility_events,
  part BIGINT NOT NULL,
  event BIGINT NOT NULL UNIQUE REFERENCES events,
  asks TEXT NOT NULL,
  body TEXT NOT NULL,
  now_at BIGINT NOT NULL
);
CREATE INDEX utility_requests_by_origin ON utility_requests (utility_event, id);

-- What a member's own systems have been told of one device in one event.
CREATE TABLE notices (
  id {id},
  event BIGINT NOT NULL REFERENCES events,
  member BIGINT NOT NULL REFERENCES members,
  device TEXT NOT NULL,
  signals TEXT NOT NULL,
  -- The latest end that any version had.
  ends_at BIGINT NOT NULL,
  created_at BIGINT NOT NULL,
  modified_at BIGINT NOT NULL,
  UNIQUE (event, member, device)
);
CREATE INDEX notices_by_member ON notices (member, id);

CREATE TABLE vens (
  id {id},
  member BIGINT NOT NULL REFERENCES members,
  secret_hash TEXT NOT NULL,
  gives_readings BIGINT NOT NULL,
  revoked BIGINT NOT NULL DEFAULT 0,
  created_at BIGINT NOT NULL
);
CREATE INDEX vens_by_member ON vens (member);

CREATE TABLE ven_tokens (id {id}, ven BIGINT NOT NULL REFERENCES vens, hash TEXT NOT NULL UNIQUE, until_ms BIGINT NOT NULL);
CREATE INDEX ven_tokens_by_ven ON ven_tokens (ven, id);

CREATE TABLE ven_reports (
  id {id},
  ven BIGINT NOT NULL REFERENCES vens,
  notice BIGINT NOT NULL REFERENCES notices,
  client_name TEXT NOT NULL,
  body TEXT NOT NULL,
  created_at BIGINT NOT NULL,
  modified_at BIGINT NOT NULL
);
CREATE INDEX ven_reports_by_ven ON ven_reports (ven, notice);

-- Of every report, so that none is taken twice.
CREATE TABLE ven_report_versions (
  ven BIGINT NOT NULL REFERENCES vens,
  notice BIGINT NOT NULL REFERENCES notices,
  hash TEXT NOT NULL,
  size BIGINT NOT NULL,
  PRIMARY KEY (ven, notice, hash)
);
