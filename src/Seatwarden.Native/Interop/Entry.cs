namespace Seatwarden.Native.Interop;

internal static class Entry
{
    /// <summary>
    /// The prefix of the exported names. On Linux, C calls the wrappers in Linux/exports.c, which call the prefixed ones.
    /// </summary>
#if BEHIND_C_EXPORTS
    public const string Prefix = "managed_";
#else
    public const string Prefix = "";
#endif
}
