/* A static glibc still loads the system's name plug-ins, and crashes in some, such as libnss_myhostname.
 * This keeps it to the two that are built in. The crate forbids the unsafe code that the call takes. */
#include <nss.h>

__attribute__((constructor)) static void use_built_in_name_services(void) {
    __nss_configure_lookup("hosts", "files dns");
    /* The home folder is looked up there when HOME is not set. */
    __nss_configure_lookup("passwd", "files");
}
