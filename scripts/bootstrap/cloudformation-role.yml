# The role that CloudFormation acts with, and the roles that a stage's template may create.

Resources:
  CloudFormationRole:
    Type: AWS::IAM::Role
    Properties:
      RoleName: !Sub emr-actions-${Name}-${Stage}-cfn
      Description: !Sub CloudFormation acts with this role for the stacks of ${Name}-${Stage}.
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - {Effect: Allow, Action: 'sts:AssumeRole', Principal: {Service: cloudformation.amazonaws.com}}
      ManagedPolicyArns:
        - !Ref IdentitiesPolicy
        - !Ref RuntimesPolicy
        - !Ref StoragePolicy
        - !Ref SchedulesPolicy
        - !If [RequiresStageTag, !Ref StageTagPolicy, !Ref 'AWS::NoValue']
        - !If [HasExtraCloudFormationPolicy, !Ref ExtraCloudFormationPolicyArn, !Ref 'AWS::NoValue']

  IdentitiesPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Create the stage's roles.
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Sid: GrantToRoles
            Effect: Allow
            Action:
              - iam:AttachRolePolicy
              - iam:CreateRole
              - iam:PutRolePermissionsBoundary
              - iam:PutRolePolicy
              - iam:UpdateAssumeRolePolicy
            Resource: !Arn iam:role/${Name}-${Stage}-*
            Condition: !If
              - HasBoundary
              - StringEquals: {'iam:PermissionsBoundary': !Ref PermissionsBoundaryArn}
              - !Ref AWS::NoValue
          - Sid: ManageRoles
            Effect: Allow
            Action:
              - iam:DeleteRole
              - iam:DeleteRolePolicy
              - iam:DetachRolePolicy
              - iam:GetRole
              - iam:GetRolePolicy
              - iam:ListAttachedRolePolicies
              - iam:ListRolePolicies
              - iam:TagRole
              - iam:UntagRole
              - iam:UpdateRole
              - iam:UpdateRoleDescription
              - !If [HasBoundary, !Ref 'AWS::NoValue', 'iam:DeleteRolePermissionsBoundary']
            Resource: !Arn iam:role/${Name}-${Stage}-*
          - Sid: PassRoles
            Effect: Allow
            Action: iam:PassRole
            Resource: !Arn iam:role/${Name}-${Stage}-*
            Condition:
              StringEqualsIfExists:
                iam:PassedToService: [events.amazonaws.com, pipes.amazonaws.com, scheduler.amazonaws.com, states.amazonaws.com, !Sub 'ec2.${AWS::URLSuffix}']
          - Sid: InstanceProfiles
            Effect: Allow
            Action:
              - iam:AddRoleToInstanceProfile
              - iam:CreateInstanceProfile
              - iam:DeleteInstanceProfile
              - iam:GetInstanceProfile
              - iam:RemoveRoleFromInstanceProfile
            Resource: !Arn iam:instance-profile/${Name}-${Stage}-*
          - Sid: CreateServiceLinkedRoles
            Effect: Allow
            Action: iam:CreateServiceLinkedRole
            Resource: !Arn iam:role/aws-service-role/*
            Condition:
              StringEquals: {'iam:AWSServiceName': [ops.emr-serverless.amazonaws.com, emr-containers.amazonaws.com]}
