// The session as the pages read it. Only the type checker uses this file.

interface Session {
  loggedIn: boolean; mayView: boolean; whyNoLogin: string | null; name: string | null; role: string | null;
  takesPasswords: boolean; hasOpenId: boolean;
}
