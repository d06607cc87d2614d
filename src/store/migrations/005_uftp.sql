-- UFTP. A day is its date as text, amounts are decimal text, and lists are JSON.

CREATE TABLE uftp_identity (domain TEXT NOT NULL, secret_key TEXT NOT NULL);

CREATE TABLE uftp_peers (
  id {id},
  domain TEXT NOT NULL UNIQUE,
  timezone TEXT NOT NULL,
  isp_minutes BIGINT NOT NULL DEFAULT 15,
  url TEXT NOT NULL,
  public_keys TEXT NOT NULL,
  authorities TEXT NOT NULL DEFAULT '',
  points TEXT NOT NULL DEFAULT '[]',
  notice_minutes BIGINT NOT NULL DEFAULT 120,
  margin DOUBLE PRECISION NOT NULL DEFAULT 0,
  penalty_per_kwh DOUBLE PRECISION NOT NULL DEFAULT 0,
  tolerance DOUBLE PRECISION NOT NULL DEFAULT 0.05,
  disabled BIGINT NOT NULL DEFAULT 0
);

-- A message that comes again with the same content only adds to `copies`.
CREATE TABLE uftp_messages (
  id {id},
  peer BIGINT NOT NULL REFERENCES uftp_peers,
  direction TEXT NOT NULL,
  type TEXT NOT NULL,
  version TEXT NOT NULL,
  uuid TEXT NOT NULL,
  conversation TEXT NOT NULL,
  digest TEXT NOT NULL,
  content TEXT NOT NULL,
  copies BIGINT NOT NULL DEFAULT 0,
  result TEXT,
  reason TEXT,
  -- That delivers it.
  job BIGINT REFERENCES jobs,
  created_at BIGINT NOT NULL,
  UNIQUE (peer, direction, uuid, digest)
);

CREATE TABLE uftp_prognoses (
  id {id},
  peer BIGINT NOT NULL REFERENCES uftp_peers,
  point TEXT NOT NULL,
  day TEXT NOT NULL,
  revision BIGINT NOT NULL,
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  watts TEXT NOT NULL,
  message BIGINT NOT NULL REFERENCES uftp_messages,
  UNIQUE (day, peer, point, revision)
);

-- One for each FlexRequest that was accepted.
CREATE TABLE uftp_offers (
  id {id},
  peer BIGINT NOT NULL REFERENCES uftp_peers,
  point TEXT NOT NULL,
  day TEXT NOT NULL,
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  zone TEXT NOT NULL,
  request BIGINT NOT NULL REFERENCES uftp_messages,
  conversation TEXT NOT NULL,
  revision BIGINT NOT NULL,
  job BIGINT NOT NULL UNIQUE REFERENCES jobs,
  -- pricing, declined, offered, revoked, ordered, settled or disputed
  stage TEXT NOT NULL,
  reason TEXT,
  message BIGINT REFERENCES uftp_messages,
  prognosis BIGINT REFERENCES uftp_prognoses,
  watts TEXT,
  price TEXT,
  currency TEXT,
  expires_at BIGINT,
  -- When its members would work, with the ramp and the assessment.
  busy_from BIGINT,
  busy_until BIGINT,
  revocation BIGINT REFERENCES uftp_messages,
  order_reference TEXT,
  event BIGINT REFERENCES events,
  net_settlement TEXT,
  created_at BIGINT NOT NULL,
  UNIQUE (peer, order_reference)
);
CREATE INDEX uftp_offers_by_day ON uftp_offers (day);
CREATE INDEX uftp_offers_by_message ON uftp_offers (message);

-- The members that an offer's price rests on.
CREATE TABLE uftp_calls (offer BIGINT NOT NULL REFERENCES uftp_offers, member BIGINT NOT NULL, PRIMARY KEY (offer, member));
