namespace Seatwarden.Native.Interop;

internal static class Entry
{
    /// <summary>On Linux the functions that C calls are those of Linux/exports.c, which call these.</summary>
#if BEHIND_C_EXPORTS
    public const string Prefix = "managed_";
#else
    public const string Prefix = "";
#endif
}
