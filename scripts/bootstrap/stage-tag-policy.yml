# Applications, clusters and security groups have ids and no names in their ARNs, so only a tag says whose they are.

Resources:
  StageTagPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: RequiresStageTag
    Properties:
      Description: Keep off what is not tagged for the stage.
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Sid: OnlyTaggedResources
            Effect: Deny
            Action:
              - ec2:AuthorizeSecurityGroup*
              - ec2:DeleteSecurityGroup
              - ec2:RevokeSecurityGroup*
              - elasticmapreduce:AddTags
              - emr-containers:CancelJobRun
              - emr-serverless:CancelJobRun
              - emr-serverless:DeleteApplication
              - emr-serverless:StartApplication
              - emr-serverless:StartJobRun
              - emr-serverless:StopApplication
              - emr-serverless:UpdateApplication
            Resource:
              - !Arn ec2:security-group/*
              # A cluster that is being created has no id yet, and can still be given its tags.
              - !Arn elasticmapreduce:cluster/j-*
              - !Arn emr-containers:/virtualclusters/*/jobruns/*
              - !Arn emr-serverless:/applications/*
            Condition: {StringNotLike: !StageTag ResourceTag}
          - Sid: OnlyTaggedApplications
            Effect: Deny
            Action: emr-serverless:CreateApplication
            Resource: '*'
            Condition: {StringNotLike: !StageTag RequestTag}
          # An import would let a template put the stage's tag on what has none.
          - Sid: NoImports
            Effect: Deny
            Action: cloudformation:CreateChangeSet
            Resource: '*'
            Condition: {'ForAnyValue:StringLike': {'cloudformation:ImportResourceTypes': ['AWS::EC2::*', 'AWS::EMR*', 'AWS::CloudFormation::Stack']}}
