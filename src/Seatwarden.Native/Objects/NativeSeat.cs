using System.Runtime.CompilerServices;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Native.Interop;

namespace Seatwarden.Native.Objects;

/// <summary>An sw_seat, with the sw_feature handles that were given out for it and are freed with it.</summary>
internal sealed class NativeSeat
{
    private static readonly ConditionalWeakTable<Seat, Lazy<NativeSeat>> Known = [];

    private readonly Dictionary<Feature, nint> _features = [];

    private NativeSeat(Seat seat)
    {
        Seat = seat;
        Handle = Handles.Add(this);
    }

    public Seat Seat { get; }

    public nint Handle { get; }

    /// <summary>Finds or creates a seat's one wrapper. An event may need it before the checkout has returned.</summary>
    public static NativeSeat Of(Seat seat) => Known.GetValue(seat, _ => new(() => new NativeSeat(seat))).Value;

    public nint FeatureAt(int index)
    {
        var feature = Seat.Dependencies.Prepend(Seat.Feature).ElementAt(index);
        lock (_features)
        {
            if (!_features.TryGetValue(feature, out var handle))
            {
                handle = Handles.Add(new NativeFeature(feature, index == 0 ? Seat : null));
                _features.Add(feature, handle);
            }

            return handle;
        }
    }

    public void Free()
    {
        lock (_features)
        {
            _features.Values.ToList().ForEach(handle => Handles.Remove<NativeFeature>(handle));
        }

        Seat.Dispose();
    }
}
