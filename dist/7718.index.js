export const id=7718,ids=[7718],modules={27718:((X,C,o)=>{o.r(C),o.d(C,{runAction:()=>d});var O=o(26322),B=o(1335),c=o(33838),l=o(51282),m=o(65337),f=o(17319),p=o(65326),R=o(53487),x=o(23318),E=o(73024),y=o(15394),$=o(40244);const g=4e3,M=10,A=1e6;function L(s){const n=g/2;return s.length<=g?s:`${s.slice(0,n)}
\u2026
${s.slice(-n)}`}class T{secrets=new y.S;summarySecrets=new y.S;annotationsLeft={warning:M,error:M-1};summaryBytes=0;info(n){c.pq((0,y.t)(this.secrets.hide(n)))}relay(n){this.info(n)}debug(n){c.Yz(this.secrets.hide(n))}warn(n,e){this.annotate("warning",n,e)}error(n,e){this.annotate("error",n,e)}expectVerdict(){this.annotationsLeft.error=Math.max(0,this.annotationsLeft.error)+1}group(n,e){return c.Os(this.secrets.hide(n),e)}mask(n){for(const e of this.secrets.add(n))c.Pq(e),this.summarySecrets.add(
(0,$.X1)(e))}setOutput(n,e){c.uH(n,e)}exportVariable(n,e){c.dN(n,e)}summary(n){const e=process.env.GITHUB_STEP_SUMMARY;if(!e||this.summaryBytes>A)return;const a=`${this.summarySecrets.hide(this.secrets.hide(n))}
`,h=Buffer.from(a).subarray(0,A-this.summaryBytes);this.summaryBytes+=Buffer.byteLength(a);const v=`${h.subarray(0,h.lastIndexOf(`
`)+1)}
The rest is over GitHub's limit for a summary.
`;try{(0,E.appendFileSync)(e,this.summaryBytes>A?v:a)}catch{this.warn("Could not write the step summary.")}}annotate(n,e,{title:a,file:h,line:v}={}){const w=this.secrets.hide(e),S=this.annotationsLeft[n]-- >0;(!S||w.length>g)&&this.info(`${n}: ${a?`${a}: `:""}${e}`);const j=n==="error"?c.z3:c.$e;S&&j(L(w),{title:a&&(0,$.xv)(this.secrets.hide(a),255),file:h,startLine:v})}}function t(){const s=new Map;return{save(n,e){const a=JSON.stringify(e??null);s.set(n,a),c.LZ(n,a)},load:n=>JSON.parse(s.get(n)??
(c.Gu(n)||"null"))??void 0}}function r(s){const n=process.env.GITHUB_WORKSPACE||process.cwd(),e={...process.env};return{reporter:s,clock:x.m,signal:(0,f.w)(),env:e,workspace:n,state:t()}}async function u(s,n){process.exitCode=1;const e=new T,a=r(e);try{const h=Object.keys(s.inputs),v=Object.fromEntries(h.map(S=>[S,c.V4(S,{trimWhitespace:!1})])),w=await(0,m.M5)(s,{...a,inputs:v});await(0,l.e)(await n(),w,a),process.exitCode=0}catch(h){e.expectVerdict(),(0,R.x)(h,e)}}async function i(s){const n=r(
new T);try{await(await s()).post?.(n)}catch(e){n.reporter.warn((0,p.bD)(e))}}async function d(s,n){const e=O.kl.find(a=>a.name===s);if(!e)throw new Error(`There is no action "${s}".`);await(n==="main"?u(e,B.U[s]):i(B.U[s]))}}),40244:((X,C,o)=>{o.d(C,{Bv:()=>T,Cr:()=>x,DV:()=>A,FY:()=>$,R_:()=>y,X1:()=>m,XX:()=>f,aY:()=>R,e5:()=>g,mG:()=>p,nf:()=>E,tp:()=>M,xv:()=>l,zH:()=>L});const O=1e3,B=6e4,c=200;function l(t,r){return t.length<=r?t:`${t.slice(0,r-1)}\u2026`}function m(t){return l(t,O).replace(
/[&<>\\`*_[\]|~#$]/g,r=>`&#${r.charCodeAt(0)};`).replace(/@|&#35;(?=\d)|:(?=\/\/)|www(?=\.)/gi,"$&<span></span>").replace(/\r\n?|\n/g,"<br>")}function f(t){return typeof t=="object"?t.markup:m(String(t))}function p(...t){return{markup:t.map(f).join("")}}function R(t){return{markup:t===""?"":`<code>${m(t)}</code>`}}function x(t){return{markup:`<b>${f(t)}</b>`}}function E(t,r){if(!/^https?:\/\//.test(r))return p(t);const u=r.replace(/[\s()<>|\\"]/g,i=>i==="("?"%28":i===")"?"%29":encodeURIComponent(
i));return{markup:`[${m(t)}](${u})`}}function y(t,r=3){return`${"#".repeat(r)} ${f(t)}`}function $(...t){return p(...t).markup.trimStart().replace(/^(\d*)([-+=.)])/,"$1\\$2")}function g(t){return t.map(r=>`- ${$(r)}`).join(`
`)}function M(t,r,u=c){const i=s=>`| ${s.map(f).join(" | ")} |`,d=[i(t),i(t.map(()=>"---")),...r.slice(0,u).map(i)];return r.length>u&&d.push("",`${r.length-u} more rows are not shown.`),d.join(`
`)}function A(t){const r=l(t,B).trimEnd(),u=(r.match(/`+/g)??[]).reduce((d,s)=>Math.max(d,s.length),2),i="`".repeat(u+1);return`${i}text
${r}
${i}`}function L(t,r){return`<details><summary>${f(t)}</summary>

${r}

</details>`}function T(...t){return`${t.filter(Boolean).join(`

`)}
`}})};
