AWSTemplateFormatVersion: "2010-09-09"
Description: The log group of the live check's probes. EMR would create it too, but nothing would delete it then.

Resources:
  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      # The probes' job role may write to the group that is named after its stack.
      LogGroupName: emr-check-live-probes
      RetentionInDays: 1
