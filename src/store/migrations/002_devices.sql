-- Null leaves it on for a portfolio that has links.
ALTER TABLE portfolios ADD COLUMN closed_loop BIGINT;

-- A portfolio that has, or has had, links.
CREATE TABLE wirings (
  portfolio BIGINT PRIMARY KEY REFERENCES portfolios,
  -- Rises with each change of its links or its signals.
  revision BIGINT NOT NULL DEFAULT 0
);

-- The server that took up the devices last.
CREATE TABLE driver (token TEXT NOT NULL);

-- What a link is never changes: it is retired, and another takes its place.
CREATE TABLE links (
  id {id},
  portfolio BIGINT NOT NULL REFERENCES portfolios,
  device TEXT NOT NULL,
  meter TEXT NOT NULL,
  host TEXT NOT NULL,
  port BIGINT NOT NULL,
  unit BIGINT NOT NULL,
  map TEXT NOT NULL,
  -- Its other settings, and the rows of its map.
  details TEXT NOT NULL,
  retired_at BIGINT,
  -- Set before anything is written to the device, and cleared once it is handed back with no signal to come.
  held BIGINT NOT NULL DEFAULT 0,
  state TEXT NOT NULL DEFAULT 'unknown',
  command TEXT,
  kw DOUBLE PRECISION,
  timed BIGINT NOT NULL DEFAULT 0,
  seen_at BIGINT,
  power_kw DOUBLE PRECISION,
  error TEXT,
  -- Its meter's counters at the end of the last reading.
  edge_at BIGINT,
  imported_kwh DOUBLE PRECISION,
  exported_kwh DOUBLE PRECISION
);
CREATE INDEX links_by_portfolio ON links (portfolio, id);

CREATE INDEX signals_to_release ON signals (device) WHERE state = 'confirmed';
