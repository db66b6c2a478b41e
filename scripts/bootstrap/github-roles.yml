# The roles that GitHub's jobs assume.

Resources:
  OidcProvider:
    Type: AWS::IAM::OIDCProvider
    Condition: CreatesProvider
    # Other stages and repositories come to depend on it.
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Url: https://token.actions.githubusercontent.com
      ClientIdList: [!Sub 'sts.${AWS::URLSuffix}']

  DeployRole:
    Type: AWS::IAM::Role
    Properties:
      RoleName: !Sub emr-actions-${Name}-${Stage}-deploy
      Description: !Sub Deploys and tests ${Name}-${Stage} from GitHub Actions.
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - !GitHub
            Subjects: ['environment:${Trusted}']
            Variables: {Trusted: !If [HasEnvironment, !Ref Environment, !Ref Stage]}
            HeldToBranch: true
          - {When: HasTrustedPrincipals, Effect: Allow, Action: 'sts:AssumeRole', Principal: {AWS: !Ref TrustedPrincipalArns}}
      ManagedPolicyArns:
        - !Ref ReadPolicy
        - !Ref PlanPolicy
        - !Ref RunPolicy
        - !Ref DeployPolicy
        - !If [UsesEc2, !Ref Ec2Policy, !Ref 'AWS::NoValue']
        - !If [UsesEks, !Ref EksPolicy, !Ref 'AWS::NoValue']
        - !If [RequiresStageTag, !Ref StageTagPolicy, !Ref 'AWS::NoValue']
        - !If [HasExtraDeployPolicy, !Ref ExtraDeployPolicyArn, !Ref 'AWS::NoValue']

  PlanRole:
    Type: AWS::IAM::Role
    Condition: HasPlanRole
    Properties:
      RoleName: !Sub emr-actions-${Name}-${Stage}-plan
      Description: !Sub Shows what a pull request would change in ${Name}-${Stage}.
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - !GitHub {Subjects: [pull_request]}
      ManagedPolicyArns: [!Ref ReadPolicy, !Ref PlanPolicy]

  RunRole:
    Type: AWS::IAM::Role
    Condition: HasRunRole
    Properties:
      RoleName: !Sub emr-actions-${Name}-${Stage}-run
      Description: !Sub Runs the deployed package of ${Name}-${Stage} from GitHub Actions.
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - !GitHub {Subjects: ['environment:${JobEnvironment}'], HeldToBranch: true}
      ManagedPolicyArns:
        - !Ref ReadPolicy
        - !Ref RunPolicy
        - !If [UsesEc2, !Ref Ec2Policy, !Ref 'AWS::NoValue']
        - !If [UsesEks, !Ref EksPolicy, !Ref 'AWS::NoValue']
        - !If [RequiresStageTag, !Ref StageTagPolicy, !Ref 'AWS::NoValue']

  BuildRole:
    Type: AWS::IAM::Role
    Condition: HasBuildRole
    Properties:
      RoleName: !Sub emr-actions-${Name}-${Stage}-read
      Description: !Sub Fetches the tokens that builds of ${Name} need.
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - !GitHub {Subjects: [pull_request, 'ref:refs/*']}
      ManagedPolicyArns: [!Ref BuildPolicyArn]
