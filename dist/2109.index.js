export const id=2109,ids=[2109],modules={72109:((X,C,o)=>{o.r(C),o.d(C,{runStep:()=>d});var O=o(59554),B=o(11748),c=o(33838),l=o(19063),m=o(17984),f=o(63646),p=o(46239),R=o(27220),x=o(44795),E=o(73024),y=o(9631),$=o(22817);const g=4e3,M=10,S=1e6;function L(s){const n=g/2;return s.length<=g?s:`${s.slice(0,n)}
\u2026
${s.slice(-n)}`}class T{secrets=new y.S;summarySecrets=new y.S;annotationsLeft={warning:M,error:M-1};summaryBytes=0;info(n){c.pq((0,y.t)(this.secrets.hide(n)))}relay(n){this.info(n)}debug(n){c.Yz(this.secrets.hide(n))}warn(n,e){this.annotate("warning",n,e)}error(n,e){this.annotate("error",n,e)}expectVerdict(){this.annotationsLeft.error=Math.max(0,this.annotationsLeft.error)+1}group(n,e){return c.Os(this.secrets.hide(n),e)}mask(n){for(const e of this.secrets.add(n))c.Pq(e),this.summarySecrets.add(
(0,$.X1)(e))}setOutput(n,e){c.uH(n,e)}exportVariable(n,e){c.dN(n,e)}summary(n){const e=process.env.GITHUB_STEP_SUMMARY;if(!e||this.summaryBytes>S)return;const a=`${this.summarySecrets.hide(this.secrets.hide(n))}
`,h=Buffer.from(a).subarray(0,S-this.summaryBytes);this.summaryBytes+=Buffer.byteLength(a);const v=`${h.subarray(0,h.lastIndexOf(`
`)+1)}
The rest is over GitHub's limit for a summary.
`;try{(0,E.appendFileSync)(e,this.summaryBytes>S?v:a)}catch{this.warn("Could not write the step summary.")}}annotate(n,e,{title:a,file:h,line:v}={}){const w=this.secrets.hide(e),A=this.annotationsLeft[n]-- >0;(!A||w.length>g)&&this.info(`${n}: ${a?`${a}: `:""}${e}`);const j=n==="error"?c.z3:c.$e;A&&j(L(w),{title:a&&(0,$.xv)(this.secrets.hide(a),255),file:h,startLine:v})}}function t(){const s=new Map;return{save(n,e){const a=JSON.stringify(e??null);s.set(n,a),c.LZ(n,a)},load:n=>JSON.parse(s.get(n)??
(c.Gu(n)||"null"))??void 0}}function r(s){const n=process.env.GITHUB_WORKSPACE||process.cwd(),e={...process.env};return{reporter:s,clock:x.m,signal:(0,p.w)(),env:e,workspace:n,state:t()}}async function u(s,n){process.exitCode=1;const e=new T,a=r(e);try{const h=Object.keys(s.inputs),v=Object.fromEntries(h.map(A=>[A,c.V4(A,{trimWhitespace:!1})])),w=await(0,f.M5)(s,{...a,inputs:v});await(0,R.S)(await n(),w,a),process.exitCode=0}catch(h){e.expectVerdict(),(0,m.x)(h,e)}}async function i(s){const n=r(
new T);try{await(await s()).post?.(n)}catch(e){n.reporter.warn((0,l.bD)(e))}}async function d(s,n){const e=O.kl.find(a=>a.name===s);if(!e)throw new Error(`There is no action "${s}".`);await(n==="main"?u(e,B.a[s]):i(B.a[s]))}}),22817:((X,C,o)=>{o.d(C,{Bv:()=>T,Cr:()=>x,DV:()=>S,FY:()=>$,R_:()=>y,X1:()=>m,XX:()=>f,aY:()=>R,e5:()=>g,mG:()=>p,nf:()=>E,tp:()=>M,xv:()=>l,zH:()=>L});const O=1e3,B=6e4,c=200;function l(t,r){return t.length<=r?t:`${t.slice(0,r-1)}\u2026`}function m(t){return l(t,O).replace(
/[&<>\\`*_[\]|~#$]/g,r=>`&#${r.charCodeAt(0)};`).replace(/@|&#35;(?=\d)|:(?=\/\/)|www(?=\.)/gi,"$&<span></span>").replace(/\r\n?|\n/g,"<br>")}function f(t){return typeof t=="object"?t.markup:m(String(t))}function p(...t){return{markup:t.map(f).join("")}}function R(t){return{markup:t===""?"":`<code>${m(t)}</code>`}}function x(t){return{markup:`<b>${f(t)}</b>`}}function E(t,r){if(!/^https?:\/\//.test(r))return p(t);const u=r.replace(/[\s()<>|\\"]/g,i=>i==="("?"%28":i===")"?"%29":encodeURIComponent(
i));return{markup:`[${m(t)}](${u})`}}function y(t,r=3){return`${"#".repeat(r)} ${f(t)}`}function $(...t){return p(...t).markup.trimStart().replace(/^(\d*)([-+=.)])/,"$1\\$2")}function g(t){return t.map(r=>`- ${$(r)}`).join(`
`)}function M(t,r,u=c){const i=s=>`| ${s.map(f).join(" | ")} |`,d=[i(t),i(t.map(()=>"---")),...r.slice(0,u).map(i)];return r.length>u&&d.push("",`${r.length-u} more rows are not shown.`),d.join(`
`)}function S(t){const r=l(t,B).trimEnd(),u=(r.match(/`+/g)??[]).reduce((d,s)=>Math.max(d,s.length),2),i="`".repeat(u+1);return`${i}text
${r}
${i}`}function L(t,r){return`<details><summary>${f(t)}</summary>

${r}

</details>`}function T(...t){return`${t.filter(Boolean).join(`

`)}
`}})};
