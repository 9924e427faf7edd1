CREATE TABLE ms_appl_data.rollout_gates (
    rollout_id  uuid CONSTRAINT rollout_gates_rollout_fk
                     REFERENCES ms_appl_data.rollouts ON DELETE CASCADE,
    stage       text,
    step        text,
    opens_at    timestamptz,
    approved_by text,
    CONSTRAINT rollout_gates_pk PRIMARY KEY (rollout_id, stage, step)
);

COMMENT ON TABLE ms_appl_data.rollout_gates IS 'The pauses and approvals that a stage has reached.';
COMMENT ON COLUMN ms_appl_data.rollout_gates.opens_at IS
    'The end of a pause, or the moment of an approval. NULL while the approval is awaited.';

GRANT SELECT, INSERT, UPDATE ON ms_appl_data.rollout_gates TO <%= ms_operator %>;
