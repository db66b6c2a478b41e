AWSTemplateFormatVersion: '2010-09-09'
Description: >-
  An EKS cluster in Auto Mode, named like this stack, with a virtual cluster for one stage. An administrator deploys it.
  It is billed by the hour, also while no job runs.

Parameters:
  StagePrefix:
    Type: String
    Description: The stage that gets the namespace "default", as <name>-<stage>. Empty creates no virtual cluster, role or bucket.
    Default: ''
    AllowedPattern: '([a-z][a-z0-9-]{0,44})?'
  SubnetIds:
    Type: CommaDelimitedList
    Description: Private subnets in two or more zones of an existing VPC, with a route to AWS's APIs. Empty creates a VPC.
    Default: ''
  VpcCidr:
    Type: String
    Description: A new VPC's addresses. Each pod takes one.
    Default: 10.0.0.0/16
    AllowedPattern: '(\d{1,3}\.){2}0\.0/16'
  AvailabilityZoneIds:
    Type: String
    Description: A new VPC's two zones, such as use1-az1,use1-az2, where EKS lacks one of the region's first two.
    Default: ''
    AllowedPattern: '([a-z0-9-]+-az\d+,[a-z0-9-]+-az\d+)?'
  AdminRoleArn:
    Type: String
    Description: A role that may use kubectl as an administrator, besides the one that creates this stack.
    Default: ''
  SourceDataArns:
    Type: CommaDelimitedList
    Description: What the job may read in S3, such as arn:aws:s3:::lake,arn:aws:s3:::lake/orders/*. Listing needs the bucket's ARN.
    Default: ''
    AllowedPattern: '(arn:[\w-]+:s3:.+)?'
    ConstraintDescription: Write ARNs of S3 buckets and objects, and not s3:// addresses.
  JobPolicyArns:
    Type: CommaDelimitedList
    Description: Managed policies for the job, such as for its source data or the Glue Data Catalog.
    Default: ''

Rules:
  ZonesOfNewVpc:
    RuleCondition: !Not [!Equals [!Ref AvailabilityZoneIds, '']]
    Assertions:
      - Assert: {'Fn::EachMemberEquals': [!Ref SubnetIds, '']}
        AssertDescription: Set either SubnetIds or AvailabilityZoneIds.
  PoliciesOfStage:
    RuleCondition: !Equals [!Ref StagePrefix, '']
    Assertions:
      - Assert: !And [{'Fn::EachMemberEquals': [!Ref SourceDataArns, '']}, {'Fn::EachMemberEquals': [!Ref JobPolicyArns, '']}]
        AssertDescription: SourceDataArns and JobPolicyArns need StagePrefix.

Conditions:
  HasStage: !Not [!Equals [!Ref StagePrefix, '']]
  CreatesVpc: !Equals [!Join ['', !Ref SubnetIds], '']
  HasZones: !Not [!Equals [!Ref AvailabilityZoneIds, '']]
  HasAdmin: !Not [!Equals [!Ref AdminRoleArn, '']]
  HasSourceData: !Not [!Equals [!Join ['', !Ref SourceDataArns], '']]
  HasJobPolicies: !Not [!Equals [!Join ['', !Ref JobPolicyArns], '']]

Resources:
  Cluster:
    Type: AWS::EKS::Cluster
    Properties:
      Name: !Ref AWS::StackName
      RoleArn: !GetAtt ClusterRole.Arn
      ResourcesVpcConfig:
        SubnetIds: !If [CreatesVpc, [!Ref SubnetA, !Ref SubnetB], !Ref SubnetIds]
        EndpointPrivateAccess: true
        EndpointPublicAccess: true
      # EMR gives itself an access entry when a virtual cluster is created, and its guide asks for this mode.
      AccessConfig: {AuthenticationMode: API_AND_CONFIG_MAP}
      # Upgraded at the end of standard support, since extended support costs six times as much.
      UpgradePolicy: {SupportType: STANDARD}
      # Auto Mode is these four together.
      BootstrapSelfManagedAddons: false
      ComputeConfig: {Enabled: true, NodePools: [general-purpose], NodeRoleArn: !GetAtt NodeRole.Arn}
      KubernetesNetworkConfig: {ElasticLoadBalancing: {Enabled: true}}
      StorageConfig: {BlockStorage: {Enabled: true}}

  ClusterRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - {Effect: Allow, Action: ['sts:AssumeRole', 'sts:TagSession'], Principal: {Service: eks.amazonaws.com}}
      ManagedPolicyArns:
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonEKSBlockStoragePolicyV2
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonEKSClusterPolicy
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonEKSComputePolicy
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonEKSLoadBalancingPolicy
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonEKSNetworkingPolicy

  NodeRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: '2012-10-17'
        Statement:
          - {Effect: Allow, Action: 'sts:AssumeRole', Principal: {Service: !Sub 'ec2.${AWS::URLSuffix}'}}
      ManagedPolicyArns:
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonEC2ContainerRegistryPullOnly
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonEKSWorkerNodeMinimalPolicy

  AdminAccess:
    Type: AWS::EKS::AccessEntry
    Condition: HasAdmin
    Properties:
      ClusterName: !Ref Cluster
      PrincipalArn: !Ref AdminRoleArn
      AccessPolicies:
        - PolicyArn: !Sub arn:${AWS::Partition}:eks::aws:cluster-access-policy/AmazonEKSClusterAdminPolicy
          AccessScope: {Type: cluster}

  OidcProvider:
    Type: AWS::IAM::OIDCProvider
    Properties:
      Url: !GetAtt Cluster.OpenIdConnectIssuerUrl
      ClientIdList: [sts.amazonaws.com]

  # No resource type creates a namespace, so the stage takes the one that every cluster has.
  VirtualCluster:
    Type: AWS::EMRContainers::VirtualCluster
    Condition: HasStage
    Properties:
      Name: !Ref StagePrefix
      ContainerProvider:
        Type: EKS
        Id: !Ref Cluster
        Info: {EksInfo: {Namespace: default}}

  JobRole:
    Type: AWS::IAM::Role
    Condition: HasStage
    Properties:
      RoleName: !Sub ${StagePrefix}-eks-${AWS::Region}
      # As text, since the issuer is part of the condition's keys. EMR names the service accounts.
      AssumeRolePolicyDocument: !Sub
        - |
          {
            "Version": "2012-10-17",
            "Statement": [{
              "Effect": "Allow",
              "Action": "sts:AssumeRoleWithWebIdentity",
              "Principal": {"Federated": "arn:${AWS::Partition}:iam::${AWS::AccountId}:oidc-provider/${OidcIssuer}"},
              "Condition": {
                "StringEquals": {"${OidcIssuer}:aud": "sts.amazonaws.com"},
                "StringLike": {"${OidcIssuer}:sub": "system:serviceaccount:default:emr-containers-sa-*-*-${AWS::AccountId}-*"}
              }
            }]
          }
        - OidcIssuer: !Select [1, !Split ['//', !GetAtt Cluster.OpenIdConnectIssuerUrl]]
      ManagedPolicyArns: !If [HasJobPolicies, !Ref JobPolicyArns, !Ref 'AWS::NoValue']
      Policies:
        - PolicyName: job
          PolicyDocument:
            Version: '2012-10-17'
            Statement:
              - Sid: UseData
                Effect: Allow
                Action:
                  - s3:AbortMultipartUpload
                  - s3:DeleteObject
                  - s3:GetBucketLocation
                  - s3:GetObject
                  - s3:ListBucket
                  - s3:ListBucketMultipartUploads
                  - s3:ListMultipartUploadParts
                  - s3:PutObject
                Resource: [!GetAtt DataBucket.Arn, !Sub '${DataBucket.Arn}/*']
              - !If
                - HasSourceData
                - Sid: ReadSourceData
                  Effect: Allow
                  Action: ['s3:GetBucketLocation', 's3:GetObject', 's3:ListBucket']
                  Resource: !Ref SourceDataArns
                - !Ref AWS::NoValue
              - {Sid: FindLogGroups, Effect: Allow, Action: 'logs:DescribeLogGroups', Resource: '*'}
              - Sid: WriteLogGroups
                Effect: Allow
                Action: ['logs:CreateLogGroup', 'logs:CreateLogStream', 'logs:DescribeLogStreams', 'logs:PutLogEvents']
                Resource:
                  - !Sub arn:${AWS::Partition}:logs:${AWS::Region}:${AWS::AccountId}:log-group:${StagePrefix}:*

  DataBucket:
    Type: AWS::S3::Bucket
    Condition: HasStage
    Properties:
      BucketName: !Sub
        - ${StagePrefix}-eks-${Unique}
        - Unique: !Select [0, !Split ['-', !Select [2, !Split ['/', !Ref 'AWS::StackId']]]]
      PublicAccessBlockConfiguration:
        {BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true}
      LifecycleConfiguration:
        Rules: [{Id: Leftovers, Status: Enabled, AbortIncompleteMultipartUpload: {DaysAfterInitiation: 7}}]

  DataBucketPolicy:
    Type: AWS::S3::BucketPolicy
    Condition: HasStage
    Properties:
      Bucket: !Ref DataBucket
      PolicyDocument:
        Version: '2012-10-17'
        Statement:
          - Sid: TlsOnly
            Effect: Deny
            Principal: '*'
            Action: s3:*
            Resource: [!GetAtt DataBucket.Arn, !Sub '${DataBucket.Arn}/*']
            Condition: {Bool: {'aws:SecureTransport': 'false'}}

  # A new VPC. Nodes reach S3 through a free endpoint, and all else through one NAT gateway.

  Vpc:
    Type: AWS::EC2::VPC
    Condition: CreatesVpc
    Properties:
      CidrBlock: !Ref VpcCidr
      EnableDnsHostnames: true
      EnableDnsSupport: true
      Tags: [{Key: Name, Value: !Ref 'AWS::StackName'}]

  PrivateRoutes:
    Type: AWS::EC2::RouteTable
    Condition: CreatesVpc
    Properties: {VpcId: !Ref Vpc}

  SubnetA:
    Type: AWS::EC2::Subnet
    Condition: CreatesVpc
    Properties:
      VpcId: !Ref Vpc
      AvailabilityZone: !If [HasZones, !Ref 'AWS::NoValue', !Select [0, !GetAZs '']]
      AvailabilityZoneId: !If [HasZones, !Select [0, !Split [',', !Sub '${AvailabilityZoneIds},']], !Ref 'AWS::NoValue']
      CidrBlock: !Select [0, !Cidr [!Ref VpcCidr, 3, 14]]

  SubnetARoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: CreatesVpc
    Properties: {SubnetId: !Ref SubnetA, RouteTableId: !Ref PrivateRoutes}

  SubnetB:
    Type: AWS::EC2::Subnet
    Condition: CreatesVpc
    Properties:
      VpcId: !Ref Vpc
      AvailabilityZone: !If [HasZones, !Ref 'AWS::NoValue', !Select [1, !GetAZs '']]
      AvailabilityZoneId: !If [HasZones, !Select [1, !Split [',', !Sub '${AvailabilityZoneIds},']], !Ref 'AWS::NoValue']
      CidrBlock: !Select [1, !Cidr [!Ref VpcCidr, 3, 14]]

  SubnetBRoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: CreatesVpc
    Properties: {SubnetId: !Ref SubnetB, RouteTableId: !Ref PrivateRoutes}

  S3Endpoint:
    Type: AWS::EC2::VPCEndpoint
    Condition: CreatesVpc
    Properties:
      VpcId: !Ref Vpc
      VpcEndpointType: Gateway
      ServiceName: !Sub com.amazonaws.${AWS::Region}.s3
      RouteTableIds: [!Ref PrivateRoutes]

  PublicRoutes:
    Type: AWS::EC2::RouteTable
    Condition: CreatesVpc
    Properties: {VpcId: !Ref Vpc}

  PublicSubnet:
    Type: AWS::EC2::Subnet
    Condition: CreatesVpc
    Properties:
      VpcId: !Ref Vpc
      AvailabilityZone: !If [HasZones, !Ref 'AWS::NoValue', !Select [0, !GetAZs '']]
      AvailabilityZoneId: !If [HasZones, !Select [0, !Split [',', !Sub '${AvailabilityZoneIds},']], !Ref 'AWS::NoValue']
      CidrBlock: !Select [2, !Cidr [!Ref VpcCidr, 3, 14]]

  PublicSubnetRoutes:
    Type: AWS::EC2::SubnetRouteTableAssociation
    Condition: CreatesVpc
    Properties: {SubnetId: !Ref PublicSubnet, RouteTableId: !Ref PublicRoutes}

  InternetGateway:
    Type: AWS::EC2::InternetGateway
    Condition: CreatesVpc

  GatewayAttachment:
    Type: AWS::EC2::VPCGatewayAttachment
    Condition: CreatesVpc
    Properties: {VpcId: !Ref Vpc, InternetGatewayId: !Ref InternetGateway}

  InternetRoute:
    Type: AWS::EC2::Route
    Condition: CreatesVpc
    DependsOn: GatewayAttachment
    Properties: {RouteTableId: !Ref PublicRoutes, DestinationCidrBlock: 0.0.0.0/0, GatewayId: !Ref InternetGateway}

  NatAddress:
    Type: AWS::EC2::EIP
    Condition: CreatesVpc
    DependsOn: GatewayAttachment
    Properties: {Domain: vpc}

  NatGateway:
    Type: AWS::EC2::NatGateway
    Condition: CreatesVpc
    Properties: {SubnetId: !Ref PublicSubnet, AllocationId: !GetAtt NatAddress.AllocationId}

  NatRoute:
    Type: AWS::EC2::Route
    Condition: CreatesVpc
    Properties: {RouteTableId: !Ref PrivateRoutes, DestinationCidrBlock: 0.0.0.0/0, NatGatewayId: !Ref NatGateway}

Outputs:
  VirtualClusterId:
    Condition: HasStage
    Description: For "virtual-cluster-id".
    Value: !Ref VirtualCluster
  JobRoleArn:
    Condition: HasStage
    Description: For "execution-role-arn".
    Value: !GetAtt JobRole.Arn
  DataBucket:
    Condition: HasStage
    Description: A bucket that the job may read and write.
    Value: !Ref DataBucket
  ClusterName:
    Description: For ClusterName of eks-virtual-cluster.yml.
    Value: !Ref Cluster
  OidcIssuer:
    Description: For OidcIssuer of eks-virtual-cluster.yml.
    Value: !Select [1, !Split ['//', !GetAtt Cluster.OpenIdConnectIssuerUrl]]
