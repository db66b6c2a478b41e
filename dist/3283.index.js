export const id=3283,ids=[3283],modules={93283:((P,f,n)=>{n.r(f),n.d(f,{runAction:()=>r});var m=n(26322),y=n(1335),g=n(74003);async function r(h,e){const i=m.kl.find($=>$.name===h);if(!i)throw new Error(`There is no action "${h}".`);await(e==="main"?(0,g.V)(i,y.U[h]):(0,g.a)(y.U[h]))}}),74003:((P,f,n)=>{n.d(f,{V:()=>s,a:()=>d});var m=n(33838),y=n(51282),g=n(65337),r=n(17319),h=n(65326),e=n(53487),i=n(23318),$=n(73024),A=n(15394),O=n(40244);const u=4e3,v=10,S=1e6;function R(a){const t=u/2;return a.
length<=u?a:`${a.slice(0,t)}
\u2026
${a.slice(-t)}`}class C{secrets=new A.S;summarySecrets=new A.S;annotationsLeft={warning:v,error:v-1};summaryBytes=0;info(t){m.pq((0,A.t)(this.secrets.hide(t)))}relay(t){this.info(t)}debug(t){m.Yz(this.secrets.hide(t))}warn(t,o){this.annotate("warning",t,o)}error(t,o){this.annotate("error",t,o)}expectVerdict(){this.annotationsLeft.error=Math.max(0,this.annotationsLeft.error)+1}group(t,o){return m.Os(this.secrets.hide(t),o)}mask(t){for(const o of this.secrets.add(t))m.Pq(o),this.summarySecrets.add(
(0,O.X1)(o))}setOutput(t,o){m.uH(t,o)}exportVariable(t,o){m.dN(t,o)}summary(t){const o=process.env.GITHUB_STEP_SUMMARY;if(!o||this.summaryBytes>S)return;const l=`${this.summarySecrets.hide(this.secrets.hide(t))}
`,c=Buffer.from(l).subarray(0,S-this.summaryBytes);this.summaryBytes+=Buffer.byteLength(l);const E=`${c.subarray(0,c.lastIndexOf(`
`)+1)}
The rest is over GitHub's limit for a summary.
`;try{(0,$.appendFileSync)(o,this.summaryBytes>S?E:l)}catch{this.warn("Could not write the step summary.")}}annotate(t,o,{title:l,file:c,line:E}={}){const B=this.secrets.hide(o),M=this.annotationsLeft[t]-- >0;(!M||B.length>u)&&this.info(`${t}: ${l?`${l}: `:""}${o}`);const j=t==="error"?m.z3:m.$e;M&&j(R(B),{title:l&&(0,O.xv)(this.secrets.hide(l),255),file:c,startLine:E})}}function L(){const a=new Map;return{save(t,o){const l=JSON.stringify(o??null);a.set(t,l),m.LZ(t,l)},load:t=>JSON.parse(a.get(t)??
(m.Gu(t)||"null"))??void 0}}function T(a){const t=process.env.GITHUB_WORKSPACE||process.cwd(),o={...process.env};return{reporter:a,clock:i.m,signal:(0,r.w)(),env:o,workspace:t,state:L()}}async function s(a,t){process.exitCode=1;const o=new C,l=T(o);try{const c=Object.keys(a.inputs),E=Object.fromEntries(c.map(M=>[M,m.V4(M,{trimWhitespace:!1})])),B=await(0,g.M5)(a,{...l,inputs:E});await(0,y.e)(await t(),B,l),process.exitCode=0}catch(c){o.expectVerdict(),(0,e.x)(c,o)}}async function d(a){const t=T(
new C);try{await(await a()).post?.(t)}catch(o){t.reporter.warn((0,h.bD)(o))}}}),1335:((P,f,n)=>{n.d(f,{U:()=>m});const m={"run-unit-tests":()=>Promise.all([n.e(8395),n.e(1306),n.e(3292),n.e(1410),n.e(2160),n.e(8464),n.e(3588),n.e(5943),n.e(2717)]).then(n.bind(n,92717)),"package-pyspark":()=>Promise.all([n.e(8395),n.e(1306),n.e(3292),n.e(8759),n.e(1410),n.e(2160),n.e(9411),n.e(8464),n.e(1899),n.e(5943),n.e(9447)]).then(n.bind(n,7433)),"deploy-stage":()=>Promise.all([n.e(8395),n.e(3711),n.e(1695),
n.e(2358),n.e(3805),n.e(3302),n.e(5814),n.e(1051),n.e(9929),n.e(7827),n.e(4228),n.e(1319),n.e(9840),n.e(4969),n.e(4791),n.e(8036),n.e(7650),n.e(2021)]).then(n.bind(n,92021)),"submit-job":()=>Promise.all([n.e(8395),n.e(3711),n.e(1695),n.e(2358),n.e(1051),n.e(9929),n.e(7827),n.e(4228),n.e(1319),n.e(4969),n.e(4791),n.e(393),n.e(3513)]).then(n.bind(n,23513)),"integ-test":()=>Promise.all([n.e(8395),n.e(3711),n.e(1695),n.e(2358),n.e(3805),n.e(1051),n.e(7827),n.e(526)]).then(n.bind(n,20526))}}),40244:((P,f,n)=>{
n.d(f,{Bv:()=>T,Cr:()=>A,DV:()=>C,FY:()=>v,R_:()=>u,X1:()=>h,XX:()=>e,aY:()=>$,e5:()=>S,mG:()=>i,nf:()=>O,tp:()=>R,xv:()=>r,zH:()=>L});const m=1e3,y=6e4,g=200;function r(s,d){return s.length<=d?s:`${s.slice(0,d-1)}\u2026`}function h(s){return r(s,m).replace(/[&<>\\`*_[\]|~#$]/g,d=>`&#${d.charCodeAt(0)};`).replace(/@|&#35;(?=\d)|:(?=\/\/)|www(?=\.)/gi,"$&<span></span>").replace(/\r\n?|\n/g,"<br>")}function e(s){return typeof s=="object"?s.markup:h(String(s))}function i(...s){return{markup:s.map(e).
join("")}}function $(s){return{markup:s===""?"":`<code>${h(s)}</code>`}}function A(s){return{markup:`<b>${e(s)}</b>`}}function O(s,d){if(!/^https?:\/\//.test(d))return i(s);const a=d.replace(/[\s()<>|\\"]/g,t=>t==="("?"%28":t===")"?"%29":encodeURIComponent(t));return{markup:`[${h(s)}](${a})`}}function u(s,d=3){return`${"#".repeat(d)} ${e(s)}`}function v(...s){return i(...s).markup.trimStart().replace(/^(\d*)([-+=.)])/,"$1\\$2")}function S(s){return s.map(d=>`- ${v(d)}`).join(`
`)}function R(s,d,a=g){const t=l=>`| ${l.map(e).join(" | ")} |`,o=[t(s),t(s.map(()=>"---")),...d.slice(0,a).map(t)];return d.length>a&&o.push("",`${d.length-a} more rows are not shown.`),o.join(`
`)}function C(s){const d=r(s,y).trimEnd(),a=(d.match(/`+/g)??[]).reduce((o,l)=>Math.max(o,l.length),2),t="`".repeat(a+1);return`${t}text
${d}
${t}`}function L(s,d){return`<details><summary>${e(s)}</summary>

${d}

</details>`}function T(...s){return`${s.filter(Boolean).join(`

`)}
`}})};
