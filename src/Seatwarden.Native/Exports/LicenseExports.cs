using System.Runtime.InteropServices;
using Seatwarden.Native.Interop;
using Seatwarden.Native.Objects;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Exports;

internal static unsafe class LicenseExports
{
    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_client_activate")]
    public static int Activate(nint handle, nint key, nint cancel) => WaitingCalls.Run(() =>
    {
        var (client, token) = (NativeClient.Of(handle), Handles.Token(cancel));
        var text = Required(key, "key");
        return () => client.ActivateAsync(text, token).GetAwaiter().GetResult();
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_client_deactivate")]
    public static int Deactivate(nint handle, nint feature, nint cancel) => WaitingCalls.Run(() =>
    {
        var (client, token) = (NativeClient.Of(handle), Handles.Token(cancel));
        var name = Text(feature);
        return () => client.DeactivateAsync(name, token).GetAwaiter().GetResult();
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_client_refresh")]
    public static int Refresh(nint handle, nint cancel, int* hasChanged) => WaitingCalls.Run(() =>
    {
        var (client, token) = (NativeClient.Of(handle), Handles.Token(cancel));
        return () => Optional(hasChanged, client.RefreshAsync(token).GetAwaiter().GetResult() ? 1 : 0);
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_client_license")]
    public static int Get(nint handle, nint feature, nint version, nint cancel, nint* license) => WaitingCalls.Run(() =>
    {
        Result(license) = 0;
        var (client, token) = (NativeClient.Of(handle), Handles.Token(cancel));
        var (name, wanted) = (Required(feature, "feature"), Text(version));
        return () => { *license = NativeLicense.Create(client.GetLicenseAsync(name, wanted, token).GetAwaiter().GetResult()); };
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_license_free")]
    public static void Free(nint license) => Guard(() => NativeLicense.Free(license));

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_list_features")]
    public static int ListFeatures(
        nint handle,
        nint cancel,
        delegate* unmanaged[Cdecl]<nint, nint, void> report,
        nint context) => WaitingCalls.Run(() =>
    {
        ArgumentNullException.ThrowIfNull((void*)report, nameof(report));
        var (client, token) = (NativeClient.Of(handle), Handles.Token(cancel));
        return () =>
        {
            foreach (var feature in client.ListFeaturesAsync(token).GetAwaiter().GetResult())
            {
                new NativeFeature(feature).Lend(lent => report(context, lent));
            }
        };
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_list_hostids")]
    public static int ListHostIds(nint handle, nint* hostIds) => WaitingCalls.Run(() =>
    {
        Result(hostIds) = 0;
        var client = NativeClient.Of(handle);
        return () => { *hostIds = Give(string.Join('\n', client.ListHostIds())); };
    });
}
