/**
 * What the first write creates. The docs give the same text for teams' own migrations.
 *
 * Values are `text`, since `jsonb` refuses `\u0000` and reorders keys. A domain's revision names the
 * last transaction that changed it, and unlike a counter it does not come again after a restore. The
 * trigger also serves changes in plain SQL, whatever that session's `search_path`. A notification
 * holds under 8,000 bytes, so an empty one stands for a long name, and for all domains.
 */
export const SCHEMA = `
CREATE TABLE IF NOT EXISTS settings_box (
  domain text, key text, value text NOT NULL, PRIMARY KEY (domain, key)
);
CREATE TABLE IF NOT EXISTS settings_box_revisions (
  domain text PRIMARY KEY,
  revision text NOT NULL DEFAULT concat(pg_current_xact_id(), ' ', now())
);
CREATE TABLE IF NOT EXISTS settings_box_receipts (
  id uuid PRIMARY KEY, expires timestamptz NOT NULL
);
CREATE INDEX IF NOT EXISTS settings_box_receipts_expires ON settings_box_receipts (expires);

CREATE OR REPLACE FUNCTION settings_box_changed() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE changed text;
BEGIN
  IF TG_OP = 'TRUNCATE' THEN
    EXECUTE format('UPDATE %I.settings_box_revisions SET revision = DEFAULT', TG_TABLE_SCHEMA);
    NOTIFY settings_box;
  END IF;
  FOREACH changed IN ARRAY array_remove(ARRAY[OLD.domain, NEW.domain], NULL) LOOP
    EXECUTE format('INSERT INTO %I.settings_box_revisions AS r VALUES ($1) ON CONFLICT (domain)
      DO UPDATE SET revision = DEFAULT WHERE r.revision <> excluded.revision', TG_TABLE_SCHEMA)
      USING changed;
    PERFORM pg_notify('settings_box', CASE WHEN length(changed) < 2000 THEN changed END);
  END LOOP;
  RETURN NULL;
END $$;
CREATE OR REPLACE TRIGGER settings_box_changed AFTER INSERT OR UPDATE OR DELETE ON settings_box
  FOR EACH ROW EXECUTE FUNCTION settings_box_changed();
CREATE OR REPLACE TRIGGER settings_box_emptied AFTER TRUNCATE ON settings_box
  EXECUTE FUNCTION settings_box_changed();
`;
