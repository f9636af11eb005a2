using System.Runtime.InteropServices;
using Seatwarden.Licensing;
using Seatwarden.Native.Interop;
using Seatwarden.Native.Objects;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Exports;

internal static unsafe class SeatExports
{
    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_checkin")]
    public static int Checkin(nint seat, int count) =>
        WaitingCalls.Run(() => () => Handles.Get<NativeSeat>(seat).Seat.Checkin(count));

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_seat_set_idle")]
    public static int SetIdle(nint seat, int isIdle) => Guard(() => Handles.Get<NativeSeat>(seat).Seat.SetIdle(isIdle != 0));

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_seat_free")]
    public static void Free(nint seat) => WaitingCalls.Run(() => () => Handles.Remove<NativeSeat>(seat)?.Free());

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_seat_get_info")]
    public static int GetInfo(nint handle, SeatInfoStruct* info) => Guard(() =>
    {
        var seat = Handles.Get<NativeSeat>(handle).Seat;
        var size = KnownSize(info);
        var filled = new SeatInfoStruct
        {
            Size = info->Size,
            ExpiresAt = seat.ExpiresAt?.ToUnixTimeSeconds() ?? 0,
            Source = (int)seat.Source,
            Count = seat.Count,
            IsHeld = seat.IsHeld ? 1 : 0,
            TrialUsesLeft = seat.TrialUsesLeft ?? -1,
            FeatureCount = 1 + seat.Dependencies.Count,
            IsAboveSoftLimit = seat.Status == ReturnCode.Softlimit ? 1 : 0,
        };
        NativeMemory.Copy(&filled, info, size);
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_seat_feature")]
    public static int GetFeature(nint seat, int index, nint* feature) => Guard(() =>
    {
        Result(feature) = Handles.Get<NativeSeat>(seat).FeatureAt(index);
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_feature_term")]
    public static int GetTerm(nint feature, nint name, nint* value) => Guard(() =>
    {
        Result(value) = Give(Handles.Get<NativeFeature>(feature).Term(Required(name, "name").ToUpperInvariant()));
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_seat_place")]
    public static int GetPlace(nint seat, nint* place) => Guard(() =>
    {
        Result(place) = Give(Handles.Get<NativeSeat>(seat).Seat.Place);
    });
}
