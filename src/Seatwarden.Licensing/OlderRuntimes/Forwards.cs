// A library that was built for .NET Standard names this assembly's own copy in each call of an init setter.
#if NET10_0_OR_GREATER
[assembly: System.Runtime.CompilerServices.TypeForwardedTo(typeof(System.Runtime.CompilerServices.IsExternalInit))]
#endif

namespace Seatwarden.Licensing.OlderRuntimes;
