export const id=2019,ids=[2019],modules={61955:((U,R,i)=>{i.d(R,{Fo:()=>o,SI:()=>E,jv:()=>v,pS:()=>T,pp:()=>C});var O=i(73024),d=i(76760),j=i(17441),b=i(85821),h=i(65326),l=i(80282);const A=/^(maturin|mesonpy|scikit_build_core)/;function v(n,a){return(0,O.statSync)((0,d.join)(n,a),{throwIfNoEntry:!1})?.isFile()??!1}function T({folder:n},a){return d.posix.join(n,a)}async function E(n,a){return v(n.root,a)?(0,b.y)((0,d.join)(n.root,a),{name:T(n,a)}):""}function o(n){return["requirements.txt",...["\
prod","production","base"].map(c=>`requirements/${c}.txt`),"requirements.in"].find(c=>v(n,c))}function y(n,a){if(v(n,"uv.lock"))return(0,d.join)(n,"uv.lock");const c=(0,d.dirname)(n);return c!==n&&(0,j.FK)(a,c)?y(c,a):void 0}async function u(n,a){const c=v(n,"pyproject.toml")?y(n,a):void 0;if(!c||(0,d.dirname)(c)===n)return c;const m=(0,l.MT)(await(0,b.y)(c),(0,d.relative)(a,c)),$=(0,d.relative)((0,d.dirname)(c),n),w=p=>((0,l.$6)(p,"source","editable")??(0,l.$6)(p,"source","virtual"))===$&&(0,l.
i1)(m,"manifest","members").includes((0,l.$6)(p,"name")??"");return(0,l.gT)(m,"package").some(w)?c:void 0}function k(n,a,c){if((0,l.fK)(a,"tool","poetry","dependencies")||v(n,"poetry.lock"))return"poetry";const m=o(n);return(0,l.fK)(a,"project")&&!m||(0,l.gT)(a,"project","dependencies").length>0||(0,l.i1)(a,"project","dynamic").includes("dependencies")?"pyproject":/install_requires/.test(c)||v(n,"setup.py")&&!m?"setup":m?"requirements":"none"}function H(n,a,c){const m=(0,l.af)(a,"tool"),w=[(0,l.
$6)(m,"kedro","source_dir"),(0,l.$6)(m,"setuptools","package-dir",""),...(0,l.i1)(m,"setuptools","packages","find","where"),...(0,l.gT)(m,"poetry","packages").map(p=>(0,l.$6)(p,"from")),...(0,l.i1)(m,"hatch","build","targets","wheel","packages").map(p=>d.posix.dirname(p)),(0,l.$6)(m,"uv","build-backend","module-root"),/package_dir\s*=\s*(?:\{\s*(?:""|'')\s*:\s*["']|=\s*)([\w./-]+)/.exec(c)?.[1],"src"].flatMap(p=>p?[(0,d.relative)(n,(0,d.resolve)(n,p))||"."]:[]);return[...new Set([...w.filter(p=>!p.
startsWith("..")&&(0,O.existsSync)((0,d.join)(n,p))),"."])]}async function N(n,a){const c=a.endsWith(".py")?await E(n,a):"",m=/^# \/\/\/ script\n((?:#(?: .*)?\n)+?)# \/\/\/$/m.exec(c)?.[1];if(m===void 0)return;const{tool:$,...w}=(0,l.MT)(m.replace(/^# ?/gm,""),T(n,a));return{project:w,tool:$}}async function D(n,a){const c=a===void 0?void 0:await N(n,a);return{...n,declaration:c?"script":"none",pyproject:c??{},importRoots:["."],installable:!1,compiled:!1}}async function I(n){const a=T(n,"Pipfile"),
c=(0,l.af)((0,l.MT)(await E(n,"Pipfile"),a),"packages");if(!Object.keys(c).every(m=>m==="pyspark"))throw new h.yo(`The project's dependencies are in ${a}, which emr-actions does not read.`,{remedy:'Commit the output of "pipenv requirements" as requirements.txt.',file:a})}async function C(n,a){const c=(0,d.resolve)(n,a),m=(0,O.statSync)(c,{throwIfNoEntry:!1});if(!m)throw new h.yo(`"path" is "${a}", which does not exist.`,{remedy:"Give it relative to the repository, and check the repository out be\
fore this step."});const $=m.isDirectory()?c:(0,d.dirname)(c),w={root:$,folder:(0,d.relative)(n,$)||"."};if(!m.isDirectory())return{...await D(w,(0,d.basename)(c)),script:(0,d.basename)(c)};const p=(0,l.MT)(await E(w,"pyproject.toml"),T(w,"pyproject.toml")),x=`${await E(w,"setup.py")}
${await E(w,"setup.cfg")}`,J=v($,"poetry.lock")?(0,d.join)($,"poetry.lock"):void 0,W=await u($,n),S=W?"uv-lock":k($,p,x),K=H($,p,x);if(S==="none"){await I(w);const B=(0,O.readdirSync)($).filter(Z=>Z.endsWith(".py")),F=await D(w,B.length===1?B[0]:void 0);return{...F,pyproject:{...p,...F.pyproject},importRoots:K}}const L=(0,l.$6)(p,"build-system","build-backend"),G=[(0,l.fK)(p,"tool","poetry","package-mode"),(0,l.fK)(p,"tool","uv","package")],Y=(0,l.$6)(p,"project","name")??(0,l.$6)(p,"tool","poet\
ry","name");return{...w,declaration:S,lockFile:W??J,pyproject:p,importRoots:K,installable:!G.includes(!1)&&(v($,"setup.py")||!!(L&&(Y||x.trim()))),compiled:A.test(L??"")||/^[^#\n]*\b(ext_modules|rust_extensions)\s*=/m.test(x)||(0,l.gT)(p,"tool","setuptools","ext-modules").length>0}}}),80282:((U,R,i)=>{i.d(R,{$6:()=>A,MT:()=>j,Pc:()=>E,af:()=>l,bI:()=>b,fK:()=>h,gT:()=>v,i1:()=>T});var O=i(3292),d=i(65326);function j(o,y){try{return(0,O.qg)(o)}catch(u){if(!(u instanceof O.zx))throw u;const k=u.message.
split(`
`)[0]?.replace("Invalid TOML document: ","");throw new d.yo(`${y} is not valid TOML (line ${u.line}): ${k}.`,{file:y,line:u.line})}}function b(o){return typeof o=="object"&&o!==null&&!Array.isArray(o)}function h(o,...y){return y.reduce((u,k)=>b(u)&&Object.hasOwn(u,k)?u[k]:void 0,o)}function l(o,...y){const u=h(o,...y);return b(u)?u:{}}function A(o,...y){const u=h(o,...y);return typeof u=="string"?u:void 0}function v(o,...y){return[h(o,...y)??[]].flat()}function T(o,...y){return v(o,...y).filter(
u=>typeof u=="string")}function E(o){return o.toLowerCase().replace(/[-_.]+/g,"-")}}),42019:((U,R,i)=>{i.d(R,{initialise:()=>ot});var O=i(51455),d=i(76760),j=i(61955),b=i(65337),h=i(95819),l=i(85952),A=i(65326),v=i(15902),T=i(38007),E=i(606),o=i(90225),y=i(42676),u=i(73024),k=i(38815),H=i(96618);const N=".github/workflows/spark.yml",D="infra/spark.yml",I=".emr-actions/emr-actions.schema.json",C={staging:"111111111111",prod:"222222222222"},n="OWNER/emr-actions";function a({name:t,accounts:e},s){return`${t}\
-packages-${s}-${e[s]}`}function c(t){return typeof t=="string"?(0,k.As)(t,{lineWidth:0,blockQuote:!1}).trim():JSON.stringify(t)}function m(...t){return`${t.filter(e=>typeof e=="string").join(`
`)}
`}function $(t,e){const s=f=>`arn:aws:iam::${t.accounts[e]}:role/emr-actions-${t.name}-${e}-${f}`;return`  ${e}:
    role-to-assume: ${s("deploy")}
    cloudformation-role: ${s("cfn")}
    bucket: ${a(t,e)}`}function w(t){const{entryPoint:e,buildCommand:s,args:f,needs:r}=t,g=r.length>0;return m(`# yaml-language-server: $schema=${x(t)}`,`name: ${c(t.name)}`,`release: ${t.release}`,`aws-region: ${t.region}`,t.path!=="."&&`path: ${c(t.path)}`,e&&`
package-pyspark:
  entry-point: ${c(e)}`,s&&`  build-command: ${c(s)}`,`
deploy-stage:
  template: ${D}
  parameters:
    ReleaseLabel: \${package.release}
    Architecture: \${package.architecture}

submit-job:
  application-id: \${outputs.ApplicationId}
  execution-role-arn: \${outputs.JobRoleArn}`,f.length>0?`  args: ${c(f)}`:"  # args: --out s3://${outputs.DataBucket}/out",`
${t.isJvm?`rehearse:
  unit-tests: false`:"# rehearse:"}`,"#   seed: # input data for the sandbox's S3\n#     samples/: s3://${outputs.DataBucket}/in/",`
stages:`,$(t,"staging"),g&&`    # Turn this on once the job has its ${r.join(" and ")}. Prod then waits for it to pass here.`,`    ${g?"# ":""}verify: [submit-job]`,$(t,"prod"))}function p({branch:t,actionsRepository:e,isJvm:s}){return m(`name: Spark

on:
  push:
    branches: [${JSON.stringify(t)}]
  pull_request:

permissions: {}

jobs:
  spark:
    uses: ${e}/.github/workflows/pipeline.yml@v1
    permissions:
      contents: read
      id-token: write`,s&&`    with:
      unit-tests: false`)}function x({actionsRepository:t}){return t===n?I:`https://raw.githubusercontent.com/${t}/v1/schema/emr-actions.schema.json`}function J(t){const e=f=>(0,u.readFileSync)((0,d.join)((0,h.Z)(),f),"utf8"),s=(0,u.readFileSync)((0,h.Q)("starter_test.py"),"utf8");return{[H.fA]:w(t),[N]:p(t),[D]:e("templates/serverless-runtime.yml"),...t.testTarget&&{[d.posix.join(t.path,"tests/test_imports.py")]:s.replace('ENTRY_POINT = ""',`ENTRY_POINT = ${JSON.stringify(t.testTarget)}`)},...x(
t)===I&&{[I]:e("schema/emr-actions.schema.json")},".emr-actions/.gitignore":`*
`}}var W=i(71196),S=i(18565),K=i(28365);const L=["pyproject.toml","setup.py","setup.cfg","requirements.txt",...E.i.map(([t])=>t)],G=/^(\.|(tests?|docs?|infra|cdk|node_modules|venv|notebooks)$)/,Y=/(^|\/)(test_[^/]*|[^/]*_test)\.py$/,B=[["arguments",/\bargv\[[1-9]|required=True|add_argument\(\s*["'][^-](?![^)]*nargs=["'][?*])|\.argument\(|typer\.run/],["environment variables",/os\.environ\[[^\]]+\](?!\s*=[^=])/],["data",/s3[an]?:\/\/|\bspark\s*\.\s*(read|table)|\.textFile\(|^\s+filepath:/m]];function F(t){
const e=r=>L.some(g=>(0,j.jv)((0,d.join)(t,r),g));if(e("."))return".";const f=(0,u.readdirSync)(t,{withFileTypes:!0}).filter(r=>r.isDirectory()).map(({name:r})=>r).filter(r=>!G.test(r)&&e(r));return f.length===1&&f[0]||"."}async function Z(t){const e=await Promise.all(L.map(f=>(0,j.SI)(t,f)));return/pyspark(\[[^\]]*\])?\s*(==|>=|~=|= *"[\^~]?)\s*4\b|<spark\.version>4/.test(e.join(`
`))?"emr-spark-8.1.0":"emr-7.13.0"}async function Q(t,e){const s=["test","tests","src","."].map(r=>d.posix.join(r,r==="."?"*.py":"**/*.py"));return(await(0,S.x)(t,{include:s,exclude:[]},e)).some(({path:r})=>Y.test(r))}async function V(t,e){const f=(await(0,S.x)(t,{include:[],exclude:[]},e)).filter(({path:r})=>/\.py$|catalog[^/]*\.ya?ml$/.test(r)).map(r=>(0,K.$$)(r).toString());return B.filter(([,r])=>f.some(g=>r.test(g))).map(([r])=>r)}async function q({env:t,workspace:e}){const s=(...g)=>(0,W.d)(
"git",g,{env:t,cwd:e}),f=await s("symbolic-ref","--short","refs/remotes/origin/HEAD"),r=!await s("branch","--list","main")&&await s("branch","--list","master");return f?.replace(/^origin\//,"")??(r?"master":"main")}async function tt(t,e,s){const f=e.given("entry-point"),r=(0,E.l)(t);if(r)return f??r.jar;if(!f&&await(0,v.P)(t))return;const g=f?[f]:await(0,T.t)(t,s),[_]=g;if(_&&g.length>1){const M=`These could start the job: ${g.join(", ")}.`;if(!e.interactive)throw(0,y.Wp)(M,"Choose one with --en\
try-point.");s.reporter.info(M)}const P=_&&g.length>1?await e.ask("entry-point",_):_;return await(0,T.c)(t,P,s),P}async function et(t,e){const s=await(0,j.pp)(e.workspace,t.given("path")??F(e.workspace)),f=await tt(s,t,e),r=f?.endsWith(".jar")??!1,g=t.given("args")??[],_=r?["arguments"]:await V(s,e),P=(0,b.Z2)(e).toLowerCase().slice(0,28).replace(/-$/,"");return{name:await t.ask("name",P),release:await t.ask("release",await Z(s)),region:await t.ask("aws-region",e.env.AWS_REGION||"us-east-1"),accounts:{
staging:await t.ask("staging-account",C.staging),prod:await t.ask("prod-account",C.prod)},actionsRepository:await t.ask("actions-repository",await(0,o._)((0,h.Z)(),e.env)??n),path:s.folder,branch:await q(e),entryPoint:f,buildCommand:(0,E.l)(s)?.command,args:g,isJvm:r,needs:_.filter(M=>M!=="arguments"||g.length===0),testTarget:r||await Q(s,e)?void 0:f??await nt(s)}}async function nt(t){return`${(await(0,v.P)(t))?.package}.pipeline_registry`}async function st(t,e){await(0,O.mkdir)((0,d.dirname)(t),
{recursive:!0});try{return await(0,O.writeFile)(t,e,{flag:"wx"}),!0}catch(s){if((0,A.$N)(s)==="EEXIST")return!1;throw s}}function z(t,e,s){const f=(0,l.X)((0,d.join)((0,h.Z)(),"templates","account-bootstrap.yml")),r=e==="prod"&&t.accounts.prod===t.accounts.staging;return`  aws cloudformation deploy --region ${t.region} --stack-name emr-actions-${t.name}-${e} \\
    --template-file ${f} --capabilities CAPABILITY_NAMED_IAM \\
    --parameter-overrides Name=${t.name} Stage=${e} Repository=${s} \\
      BucketName=${a(t,e)}${r?" CreateOidcProvider=false":""}`}function rt(t,e){const s=Object.values(C).filter(r=>Object.values(t.accounts).includes(r));return[`Rehearse the pipeline here, with no AWS account:
  emr-actions rehearse`,t.needs.length>0&&`The job seems to need ${t.needs.join(" and ")}, so no stage runs it yet. In emr-actions.yml, set "args", "env" or "seed", and turn on staging's "verify".`,s.length>0&&`Put your account ids in place of ${s.join(" and ")}, in emr-actions.yml and below.`,`Bootstrap each account once, as its administrator. Add CreateOidcProvider=false if it already trusts GitHub.
${z(t,"staging",e)}
${z(t,"prod",e)}`,t.actionsRepository===n&&`In ${N}, replace OWNER with the owner of emr-actions on GitHub.`,`On GitHub, create the environments "staging" and "prod". Limit both to the branch ${t.branch}, since the roles trust whatever runs in them, and give prod a reviewer.`,`Commit, and push to ${t.branch}.`].filter(r=>r!==!1)}async function ot(t,e){const{reporter:s,workspace:f}=e,r=await et(t,e),g={written:[],kept:[]};for(const[P,M]of Object.entries(J(r))){const X=await st((0,d.join)(f,P),M);
g[X?"written":"kept"].push(P),P.startsWith(".emr-actions/")||s.info(X?`Wrote ${P}`:`Kept ${P}, which exists`,X?"green":"yellow")}const _=rt(r,e.env.GITHUB_REPOSITORY??"YOUR-OWNER/YOUR-REPOSITORY");s.info(`
Next:
${_.map((P,M)=>`${M+1}. ${P.replaceAll(`
`,`
 `)}`).join(`
`)}`),Object.assign(e.result,g,{next:_})}}),17441:((U,R,i)=>{i.d(R,{FK:()=>E,JJ:()=>v,P5:()=>l,f2:()=>T,v$:()=>A});var O=i(77598),d=i(73024),j=i(51455),b=i(48161),h=i(76760);function l(o){const y=o.XDG_CACHE_HOME||(0,h.join)(o.HOME||(0,b.homedir)(),".cache");return(0,h.resolve)(o.EMR_ACTIONS_CACHE_DIR||(0,h.join)(y,"emr-actions"))}function A(o){return(0,j.rm)(o,{recursive:!0,force:!0,maxRetries:3})}async function v(o,y){const u=await(0,j.mkdtemp)((0,h.join)(o.RUNNER_TEMP||(0,b.tmpdir)(),"emr-act\
ions-"));try{return await y(u)}finally{await A(u)}}async function T(o,y){if((0,d.existsSync)(o))return o;const u=(0,h.join)((0,h.dirname)(o),`.draft-${(0,O.randomUUID)()}`);await(0,j.mkdir)(u,{recursive:!0});try{await y(u),await(0,j.rename)(u,o).catch(k=>{if(!(0,d.existsSync)(o))throw k})}finally{await A(u)}return o}function E(o,y){const u=(0,h.relative)(o,y);return u!==".."&&!u.startsWith(`..${h.sep}`)&&!(0,h.isAbsolute)(u)}})};
