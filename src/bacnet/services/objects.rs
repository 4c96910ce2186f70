//! All that the services act on.

use bacnet_types::enums::ObjectType;
use bacnet_types::primitives::ObjectIdentifier;

use crate::bacnet::cov::Subscriptions;
use crate::bacnet::database::{Device, NetworkPort, Properties, Refusal, Site, UNKNOWN_OBJECT};
use crate::display::Now;
use crate::log::Throttle;

pub struct Objects {
    pub device: ObjectIdentifier,
    pub name: String,
    pub port: NetworkPort,
    pub site: Site,
    pub subscriptions: Subscriptions,
    pub refused_writes: Throttle,
}

impl Objects {
    /// A list that is longer than `room` may be cut short, but never to within it.
    pub(super) fn find(
        &self,
        id: ObjectIdentifier,
        room: usize,
        now: Now,
    ) -> Result<Box<dyn Properties + '_>, Refusal> {
        let is_own = |own: ObjectIdentifier| id == own || id.instance_number() == ObjectIdentifier::WILDCARD_INSTANCE;
        match id.object_type() {
            ObjectType::DEVICE if is_own(self.device) => Ok(Box::new(Device {
                identifier: self.device,
                name: &self.name,
                site: &self.site,
                subscriptions: Box::new(move |property| self.subscriptions.list(property, room, now.at)),
                now: now.wall,
            })),
            ObjectType::NETWORK_PORT if is_own(NetworkPort::identifier()) => Ok(Box::new(self.port.clone())),
            _ => Ok(Box::new(self.site.object(id).ok_or(UNKNOWN_OBJECT)?)),
        }
    }
}
