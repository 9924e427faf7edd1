CREATE TABLE ms_appl_data.rollout_members (
    rollout_id  uuid CONSTRAINT rollout_members_rollout_fk
                     REFERENCES ms_appl_data.rollouts ON DELETE CASCADE,
    stage       text,
    instance_id uuid CONSTRAINT rollout_members_instance_fk
                     REFERENCES ms_syst_data.syst_instances ON DELETE CASCADE,
    progress    jsonb NOT NULL DEFAULT '{}',
    setback     text CONSTRAINT rollout_members_setback_chk
                     CHECK (setback IN ('failed', 'skipped', 'excused')),
    error       json,
    CONSTRAINT rollout_members_pk PRIMARY KEY (rollout_id, stage, instance_id)
);

CREATE INDEX rollout_members_instance_idx ON ms_appl_data.rollout_members (instance_id);

COMMENT ON TABLE ms_appl_data.rollout_members IS
    'The instances of each stage, as fixed at the start, and how far each has come.';
COMMENT ON COLUMN ms_appl_data.rollout_members.progress IS
    'By step: true when it is done or, for a branch, the answer to its condition.';
COMMENT ON COLUMN ms_appl_data.rollout_members.setback IS
    'Why the instance goes no further. A resume tries again, unless a person has excused it.';

GRANT SELECT, INSERT, UPDATE ON ms_appl_data.rollout_members TO <%= ms_operator %>;
