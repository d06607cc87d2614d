CREATE TABLE webhooks (
  id {id},
  member BIGINT NOT NULL REFERENCES members,
  url TEXT NOT NULL,
  authorities TEXT NOT NULL,
  secret TEXT NOT NULL,
  old_secret TEXT,
  old_until_ms BIGINT,
  state TEXT NOT NULL DEFAULT 'active',
  created_at BIGINT NOT NULL
);
CREATE INDEX webhooks_by_member ON webhooks (member);
