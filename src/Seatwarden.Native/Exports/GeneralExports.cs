using System.Runtime.InteropServices;
using Seatwarden.Licensing;
using Seatwarden.Native.Interop;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Exports;

internal static class GeneralExports
{
    // These strings are never freed, since C may keep the pointers for the life of the process.
    private static readonly nint VersionText = Give(Product.Version);
    private static readonly Dictionary<int, nint> CodeNames =
        Enum.GetValues<ReturnCode>().ToDictionary(code => (int)code, code => Give(LicenseError.SymbolOf(code)));

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_version")]
    public static nint Version() => VersionText;

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_code_name")]
    public static nint CodeName(int code) => CodeNames.GetValueOrDefault(code, CodeNames[(int)ReturnCode.UnknownError]);

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_last_error")]
    public static nint GetLastError() => LastError;

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_last_reason")]
    public static int GetLastReason() => (int)LastReason;

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_async")]
    public static int MakeNextAsync(nint done, nint context) => Guard(() => WaitingCalls.MakeNextAsync(done, context));

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_free")]
    public static void Free(nint text) => Marshal.FreeCoTaskMem(text);

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_cancel_new")]
    public static nint NewCancel()
    {
        nint handle = 0;
        Guard(() => { handle = Handles.Add(new CancellationTokenSource()); });
        return handle;
    }

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_cancel_request")]
    public static void RequestCancel(nint cancel) => Guard(() => Handles.Get<CancellationTokenSource>(cancel).Cancel());

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_cancel_free")]
    public static void FreeCancel(nint cancel) => Handles.Remove<CancellationTokenSource>(cancel);
}
