AWSTemplateFormatVersion: "2010-09-09"
Description: The flights job's EMR Serverless application, role and data bucket.

Parameters:
  Stage:
    Type: String

Resources:
  Data:
    Type: AWS::S3::Bucket

  Application:
    Type: AWS::EMRServerless::Application
    Properties:
      Name: !Sub flights-${Stage}
      Type: SPARK
      ReleaseLabel: emr-7.13.0
      MaximumCapacity: { Cpu: 16 vCPU, Memory: 64 GB }
      Tags: [{ Key: "emr-actions:stack", Value: !Ref "AWS::StackName" }] # for the bootstrap's RequireStageTag

  # The account bootstrap's bucket lets this stack's roles read packages and write logs.
  JobRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: emr-serverless.amazonaws.com }
            Action: sts:AssumeRole
            Condition:
              ArnLike: { aws:SourceArn: !GetAtt Application.Arn }
      Policies:
        - PolicyName: job
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:ListBucket, s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload]
                Resource: [!GetAtt Data.Arn, !Sub "${Data.Arn}/*"]

Outputs:
  ApplicationId:
    Value: !Ref Application
  JobRoleArn:
    Value: !GetAtt JobRole.Arn
  DataBucket:
    Value: !Ref Data
