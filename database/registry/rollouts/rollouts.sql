CREATE TABLE ms_appl_data.rollouts (
    id          uuid CONSTRAINT rollouts_pk PRIMARY KEY DEFAULT gen_random_uuid(),
    format      integer NOT NULL,
    name        text NOT NULL,
    application text NOT NULL,
    target      text NOT NULL,
    migrations  jsonb NOT NULL,
    definition  json NOT NULL,
    distributed boolean NOT NULL,
    state       text NOT NULL DEFAULT 'open'
                     CONSTRAINT rollouts_state_chk CHECK (state IN ('open', 'completed', 'aborted')),
    reason      text,
    halted_in   text,
    started_at  timestamptz NOT NULL DEFAULT now(),
    started_by  text NOT NULL,
    ended_at    timestamptz
);

CREATE UNIQUE INDEX rollouts_one_open_idx ON ms_appl_data.rollouts (application)
    WHERE state = 'open';

COMMENT ON TABLE ms_appl_data.rollouts IS
    'Every rollout that was started. An application has at most one that is open.';
COMMENT ON COLUMN ms_appl_data.rollouts.format IS
    'The layout of the definition, and of the progress of the members.';
COMMENT ON COLUMN ms_appl_data.rollouts.migrations IS
    'The versions and checksums up to the target. The rollout goes on only with the same files.';
COMMENT ON COLUMN ms_appl_data.rollouts.reason IS 'Why it halted, or why it was aborted.';
COMMENT ON COLUMN ms_appl_data.rollouts.halted_in IS 'The stage that halted it, until it is resumed.';

GRANT SELECT, INSERT, UPDATE, DELETE ON ms_appl_data.rollouts TO <%= ms_operator %>;
