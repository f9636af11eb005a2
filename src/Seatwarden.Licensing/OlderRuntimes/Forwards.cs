// A library built against the .NET Standard version of this assembly refers to its IsExternalInit in each call of an init setter.
// Forwarding the type lets that library run with this version too.
#if NET10_0_OR_GREATER
[assembly: System.Runtime.CompilerServices.TypeForwardedTo(typeof(System.Runtime.CompilerServices.IsExternalInit))]
#endif

namespace Seatwarden.Licensing.OlderRuntimes;
