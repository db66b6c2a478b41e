AWSTemplateFormatVersion: '2010-09-09'
Description: A Step Functions state machine that runs the deployed package on EMR Serverless, with an optional schedule.

Parameters:
  ApplicationId:
    Type: String
    Description: The EMR Serverless application.
    AllowedPattern: '[0-9a-z]+'
  JobRoleArn:
    Type: String
    Description: The role that the job runs as.
    AllowedPattern: 'arn:aws[\w-]*:iam::\d{12}:role/\S+'
  EntryPoint:
    Type: String
    Description: Pass ${package.entry-point-uri}.
    MinLength: 1
  SparkSubmitParameters:
    Type: String
    Description: Pass ${package.spark-submit-parameters}, followed by any of your own.
    Default: ''
  Arguments:
    Type: String
    Description: The job's arguments, as a JSON list of strings.
    Default: '[]'
    AllowedPattern: '\s*\[[\s\S]*\]\s*'
    ConstraintDescription: Write a JSON list in quotes, such as '["--day", "yesterday"]'.
  Schedule:
    Type: String
    Description: When to run, such as cron(0 3 * * ? *) or rate(1 hour). Empty means only when started by hand.
    Default: ''
    AllowedPattern: '((cron|rate|at)\(.+\))?'
    ConstraintDescription: Write an EventBridge Scheduler expression, such as cron(0 3 * * ? *).
  TimeZone:
    Type: String
    Description: The schedule's time zone, such as Europe/Paris.
    Default: UTC
  TimeoutMinutes:
    Type: Number
    Description: EMR cancels the job after this long.
    Default: 720
    MinValue: 1
    MaxValue: 10080
  LogUri:
    Type: String
    Description: An S3 folder for the logs. Empty leaves them in EMR's own storage, for 30 days.
    Default: ''
  PermissionsBoundaryArn:
    Type: String
    Description: The boundary for this stack's roles, if the account bootstrap demands one.
    Default: ''

Conditions:
  HasParameters: !Not [!Equals [!Ref SparkSubmitParameters, '']]
  HasSchedule: !Not [!Equals [!Ref Schedule, '']]
  HasLogUri: !Not [!Equals [!Ref LogUri, '']]
  HasBoundary: !Not [!Equals [!Ref PermissionsBoundaryArn, '']]

Resources:
  StateMachine:
    Type: AWS::StepFunctions::StateMachine
    Properties:
      StateMachineName: !Sub ${AWS::StackName}-job
      RoleArn: !GetAtt MachineRole.Arn
      Definition:
        StartAt: Settings
        States:
          # Parameters arrive as text, and the API wants a list and a number.
          Settings:
            Type: Pass
            Result: {arguments: !Ref Arguments, timeout: !Sub '${TimeoutMinutes}'}
            Next: Run
          Run:
            Type: Task
            Resource: !Sub arn:${AWS::Partition}:states:::emr-serverless:startJobRun.sync
            Parameters:
              ApplicationId: !Ref ApplicationId
              ExecutionRoleArn: !Ref JobRoleArn
              Name: !Sub ${AWS::StackName}-scheduled
              # One job however often the request is sent, and a new one when the execution is redriven.
              ClientToken.$: States.Hash(States.Format('{}/{}', $$.Execution.Id, $$.State.EnteredTime), 'SHA-256')
              ExecutionTimeoutMinutes.$: States.StringToJson($.timeout)
              JobDriver:
                SparkSubmit:
                  EntryPoint: !Ref EntryPoint
                  EntryPointArguments.$: States.StringToJson($.arguments)
                  SparkSubmitParameters: !If [HasParameters, !Ref SparkSubmitParameters, !Ref 'AWS::NoValue']
              ConfigurationOverrides: !If
                - HasLogUri
                - MonitoringConfiguration: {S3MonitoringConfiguration: {LogUri: !Ref LogUri}}
                - !Ref AWS::NoValue
            End: true

  MachineRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: sts:AssumeRole
            Principal: {Service: states.amazonaws.com}
            Condition: {StringEquals: {'aws:SourceAccount': !Ref 'AWS::AccountId'}}
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref 'AWS::NoValue']
      Policies:
        - PolicyName: run-job
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Sid: RunJob
                Effect: Allow
                Action: ['emr-serverless:CancelJobRun', 'emr-serverless:GetJobRun', 'emr-serverless:StartJobRun']
                Resource:
                  - !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/applications/${ApplicationId}
                  - !Sub arn:${AWS::Partition}:emr-serverless:${AWS::Region}:${AWS::AccountId}:/applications/${ApplicationId}/jobruns/*
              - Sid: PassJobRole
                Effect: Allow
                Action: iam:PassRole
                Resource: !Ref JobRoleArn
                Condition: {StringEquals: {'iam:PassedToService': emr-serverless.amazonaws.com}}
              - Sid: HearOfTheEnd
                Effect: Allow
                Action: ['events:DescribeRule', 'events:PutRule', 'events:PutTargets']
                Resource: !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:rule/StepFunctionsGetEventsForEMRServerlessJobRule

  Trigger:
    Type: AWS::Scheduler::Schedule
    Condition: HasSchedule
    Properties:
      Name: !Sub ${AWS::StackName}-job
      ScheduleExpression: !Ref Schedule
      ScheduleExpressionTimezone: !Ref TimeZone
      FlexibleTimeWindow: {Mode: 'OFF'}
      Target: {Arn: !Ref StateMachine, RoleArn: !GetAtt TriggerRole.Arn}

  TriggerRole:
    Type: AWS::IAM::Role
    Condition: HasSchedule
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Effect: Allow
            Action: sts:AssumeRole
            Principal: {Service: scheduler.amazonaws.com}
            Condition: {StringEquals: {'aws:SourceAccount': !Ref 'AWS::AccountId'}}
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundaryArn, !Ref 'AWS::NoValue']
      Policies:
        - PolicyName: start
          PolicyDocument:
            Version: '2012-10-17'
            Statement: [{Effect: Allow, Action: 'states:StartExecution', Resource: !Ref StateMachine}]

Outputs:
  StateMachineArn:
    Description: Start it to run the job at once.
    Value: !Ref StateMachine
  ApplicationId:
    Description: For "application-id".
    Value: !Ref ApplicationId
  JobRoleArn:
    Description: For "execution-role-arn".
    Value: !Ref JobRoleArn
