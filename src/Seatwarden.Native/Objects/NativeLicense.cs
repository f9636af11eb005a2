using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Seatwarden.Client;
using Seatwarden.Native.Interop;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Objects;

/// <summary>Makes and frees an sw_license. The library allocates it, so that later releases can add fields at its end.</summary>
internal static unsafe class NativeLicense
{
    // A copy of each struct that is out, so that freeing one twice, or after the caller has changed it, does no harm.
    private static readonly ConcurrentDictionary<nint, LicenseStruct> Given = [];

    public static nint Create(LicenseInfo info)
    {
        var license = (LicenseStruct*)NativeMemory.Alloc((nuint)sizeof(LicenseStruct));
        *license = new()
        {
            Kind = (int)info.Kind,
            State = (int)info.State,
            Reason = (int)info.Reason,
            Source = (int?)info.Source ?? -1,
            Seats = info.Seats ?? -1,
            SeatsInUse = info.SeatsInUse ?? -1,
            TrialUsesLeft = info.TrialUsesLeft ?? -1,
            Message = Give(info.Message),
            Licensee = Give(info.Licensee),
            PaidUntil = Give(NativeFeature.Day(info.PaidUntil)),
            ValidUntil = Give(NativeFeature.Day(info.ValidUntil)),
            Place = Give(info.Place),
            Feature = info.Feature is { } feature ? Handles.Add(new NativeFeature(feature)) : 0,
        };
        Given[(nint)license] = *license;
        return (nint)license;
    }

    public static void Free(nint pointer)
    {
        if (Given.TryRemove(pointer, out var license))
        {
            nint[] texts = [license.Message, license.Licensee, license.PaidUntil, license.ValidUntil, license.Place];
            Array.ForEach(texts, Marshal.FreeCoTaskMem);
            Handles.Remove<NativeFeature>(license.Feature);
            NativeMemory.Free((void*)pointer);
        }
    }
}
