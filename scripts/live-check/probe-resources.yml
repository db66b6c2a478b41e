AWSTemplateFormatVersion: "2010-09-09"
Description: The log group and the database of the live check's probes. A job could create them too, but nothing would delete them then.

Resources:
  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      # The probes' job role may write to the group that is named after its stack.
      LogGroupName: emr-check-live-probes
      RetentionInDays: 1

  Database:
    Type: AWS::Glue::Database
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseInput: { Name: emr_check_live_probes }
