using System.ComponentModel;

namespace Seatwarden.Licensing.Files;

internal static class SystemErrors
{
    /// <summary>An errno or a Windows error code, in the system's words.</summary>
    public static IOException Of(int error) => new($"{new Win32Exception(error).Message.TrimEnd('.')}.");
}
