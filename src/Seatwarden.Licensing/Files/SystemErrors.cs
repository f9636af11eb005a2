using System.ComponentModel;

namespace Seatwarden.Licensing.Files;

internal static class SystemErrors
{
    /// <summary>Makes an exception with the system's message for an errno or a Windows error code.</summary>
    public static IOException Of(int error) => new($"{new Win32Exception(error).Message.TrimEnd('.')}.");
}
