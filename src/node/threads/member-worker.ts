// A worker thread: it makes whichever whole fits it is handed.
import { fitMember } from "./member.js";
import { serve } from "./pool.js";

serve(fitMember);
